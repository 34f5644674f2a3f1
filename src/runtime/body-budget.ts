import { type Exchange, type StateKey, setState, stateOf } from './exchange.ts'

/** What an isolate may hold of bodies. The rest of its 128 MB is for code, garbage and short-lived copies. */
const BUDGET = 64 * 1024 * 1024
/** What one request may hold while no other holds anything. */
const LONE_BUDGET = 80 * 1024 * 1024
/** A buffer that its request can do without is refused past this, which leaves room for the requests that cannot. */
const OPTIONAL_BUDGET = 40 * 1024 * 1024
/** A share up to this size is not counted, so a small request costs no timer and is never refused. */
export const UNCOUNTED = 32 * 1024
/** What a typed array costs beside its bytes. A client can send a body one byte at a time. */
export const CHUNK_OVERHEAD = 256

const HEARTBEAT = 500
const LAPSE = 3000
const SEARCH_INTERVAL = 100
// A client is slow once it has fallen this many milliseconds behind this many bytes a millisecond.
const GRACE = 2000
const MIN_RATE = 500

const shares = new Set<Share>()
let total = 0
let searchedAt = 0

/** Whether there is so much room that some may be spent on speed alone. */
export const isMostlyFree = (): boolean => total < BUDGET / 8

/**
 * The part of the isolate's budget that one buffer holds.
 * A cancelled request runs no more code, so a share lapses unless its request's timer keeps renewing it.
 */
export class Share {
  /** Lets go of the buffer of a slow client. Another request calls it, so it must not touch a stream or a timer. */
  evict: (() => void) | undefined
  /** Called on the request's own timer, where it can act on having been evicted. */
  onHeartbeat: (() => void) | undefined
  #bytes = 0
  #renewedAt = 0
  #hasTimer = false
  #slowAt = Date.now() + GRACE

  get bytes(): number {
    return this.#bytes
  }

  get isSlow(): boolean {
    return Date.now() > this.#slowAt
  }

  /** Notes that the client has sent more of its body. */
  received(bytes: number): void {
    this.#slowAt = Math.min(Math.max(this.#slowAt, Date.now() - GRACE) + bytes / MIN_RATE, Date.now() + GRACE)
  }

  /** Whether the share could have this size. Takes room from cancelled requests, and then from slow clients. */
  hasRoomFor(bytes: number, isOptional?: boolean): boolean {
    const fits = (): boolean => {
      const others = total - (shares.has(this) ? this.#bytes : 0)
      return others + bytes <= (isOptional ? OPTIONAL_BUDGET : others ? BUDGET : LONE_BUDGET)
    }
    if (bytes <= UNCOUNTED || bytes <= this.#bytes || fits()) return true
    const now = Date.now()
    // Every chunk of every upload may ask for optional room, so the search for it is not made each time.
    if (isOptional && now - searchedAt < SEARCH_INTERVAL) return false
    searchedAt = now
    for (const other of shares) if (now - other.#renewedAt > LAPSE) other.#uncount()
    // A copy of the set, as an evicted share that keeps a part is added to it again.
    if (now <= this.#slowAt && bytes <= (isOptional ? OPTIONAL_BUDGET : LONE_BUDGET))
      for (const other of [...shares]) if (now > other.#slowAt && !fits()) other.evict?.()
    return fits()
  }

  /** False, with nothing changed, if there is no room. */
  resize(bytes: number, isOptional?: boolean): boolean {
    if (!this.hasRoomFor(bytes, isOptional)) return false
    this.#uncount()
    this.#bytes = bytes
    this.#renew()
    return true
  }

  release(): void {
    this.resize(0)
  }

  #uncount(): void {
    if (shares.delete(this)) total -= this.#bytes
  }

  #renew(): void {
    this.#uncount()
    if (this.#bytes <= UNCOUNTED) return
    shares.add(this)
    total += this.#bytes
    this.#renewedAt = Date.now()
    if (this.#hasTimer) return
    this.#hasTimer = true
    setTimeout(() => {
      this.#hasTimer = false
      this.#renew()
      this.onHeartbeat?.()
    }, HEARTBEAT)
  }
}

const HELD: StateKey<Exchange, { release(): void }[]> = /* @__PURE__ */ Symbol()

/** Has `held` released once the exchange has its response. The feature must add `heldBodies` to the table's uses. */
export function holdUntilResponse(exchange: Exchange, held: { release(): void }): void {
  setState(exchange, HELD, [...(stateOf(exchange, HELD) ?? []), held])
}

const NEEDED: StateKey<Exchange, Share> = /* @__PURE__ */ Symbol()

/** The share for all that a request cannot do without. */
export function shareOf(exchange: Exchange): Share {
  let share = stateOf(exchange, NEEDED)
  if (!share) {
    share = new Share()
    setState(exchange, NEEDED, share)
    holdUntilResponse(exchange, share)
  }
  return share
}

export function releaseHeld(exchange: Exchange): void {
  for (const held of stateOf(exchange, HELD) ?? []) held.release()
}
