export interface BreakerData {
  failures: number
  /** Milliseconds. */
  cooldown: number
  /** True if an open circuit only moves its server to the end of the order, and so never refuses a request. */
  steers?: boolean
}

/** One server's recent failures, as this isolate has seen them. */
export class Breaker {
  #failures = 0
  #opensAt: number
  #cooldown: number
  #until = 0

  constructor(data: BreakerData | undefined) {
    this.#opensAt = data?.failures ?? Infinity
    this.#cooldown = data?.cooldown ?? 0
  }

  /** Milliseconds until the server may be tried again. */
  get wait(): number {
    return this.#failures < this.#opensAt ? 0 : Math.max(0, this.#until - Date.now())
  }

  /**
   * After a cooldown, one request probes while the others go on waiting. A probe that is lost costs one more cooldown.
   */
  begin(): void {
    if (this.#failures >= this.#opensAt) this.#until = Date.now() + this.#cooldown
  }

  record(succeeded: boolean): void {
    this.#failures = succeeded ? 0 : this.#failures + 1
    this.begin()
  }
}
