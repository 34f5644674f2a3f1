import type { AttemptResult } from './attempt.ts'
import type { Member } from './pool.ts'

/** The longest that a request waits before a retry. */
const MAX_WAIT = 5000

/** The milliseconds that a response asks its caller to stay away (RFC 9110 section 10.2.3). */
function retryAfter(outcome: AttemptResult): number {
  const value = (typeof outcome === 'object' && outcome.headers.get('retry-after')) || '0'
  return (/^[\d.]+$/.test(value) ? +value * 1000 : Date.parse(value) - Date.now()) || 0
}

/** Whose turn it is among an upstream's members, for one request. */
export class Turns {
  #members: Member[]
  #steers: boolean | undefined
  /** For each member that has failed, the time before which it is not asked again. The earliest to fail is first. */
  #failed: Map<Member, number> | undefined

  constructor(members: Member[], steers: boolean | undefined) {
    this.#members = members
    this.#steers = steers
  }

  /** A member that has not been tried comes before one that has, and a closed circuit before an open one. */
  next(): Member | undefined {
    const failed = this.#failed
    const fresh = failed ? this.#members.filter((member) => !failed.has(member)) : this.#members
    return (
      fresh.find((member) => !member.breaker.wait) ??
      (this.#steers ? fresh[0] : undefined) ??
      [...(failed?.keys() ?? [])].find(
        (member) => this.waitFor(member) <= MAX_WAIT && (this.#steers || !member.breaker.wait),
      )
    )
  }

  /** Milliseconds until a member may be asked again. */
  waitFor(member: Member): number {
    const time = this.#failed?.get(member)
    return time ? Math.max(0, time - Date.now()) : 0
  }

  fail(member: Member, outcome: AttemptResult, backoff: number): void {
    const jittered = (Math.min(backoff, MAX_WAIT) * (1 + Math.random())) / 2
    this.#failed ??= new Map()
    this.#failed.delete(member)
    this.#failed.set(member, Date.now() + Math.max(jittered, retryAfter(outcome)))
  }
}
