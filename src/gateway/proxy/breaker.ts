export interface BreakerData {
  failures: number
  /** Milliseconds. */
  cooldown: number
}

/** One member's recent failures, as this isolate has seen them. */
export class Breaker {
  #failures = 0
  #opensAt: number
  #cooldown: number
  #until = 0

  constructor(data: BreakerData | undefined) {
    this.#opensAt = data?.failures ?? Infinity
    this.#cooldown = data?.cooldown ?? 0
  }

  /** Milliseconds until the member may be tried again. */
  get wait(): number {
    return this.#failures < this.#opensAt ? 0 : Math.max(0, this.#until - Date.now())
  }

  /** After a cooldown, one request probes while the others go on waiting. A probe that is lost costs one more. */
  begin(): void {
    if (this.#failures >= this.#opensAt) this.#until = Date.now() + this.#cooldown
  }

  /** Whether failures must now be told apart from clients that stall or leave in mid-upload. */
  get needsProof(): boolean {
    return this.#failures > 0 || this.#opensAt === 1
  }

  /** A failure that may be the client's. However many there are at once, they count as one. */
  suspect(): void {
    this.#failures ||= 1
  }

  record(succeeded: boolean): void {
    this.#failures = succeeded ? 0 : this.#failures + 1
    this.begin()
  }
}
