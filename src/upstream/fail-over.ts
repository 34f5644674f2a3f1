import type { Context } from 'hono'
import { httpError } from '../runtime/errors.ts'
import { type AttemptResult, TIMED_OUT } from './attempt.ts'
import type { RequestBody } from './body.ts'
import type { Forwarding, Terms } from './forward.ts'
import { orderOf } from './order.ts'
import type { Member } from './pool.ts'
import { discardResponse } from './send.ts'
import { Turns } from './turns.ts'

/** A request that is ready for any member. */
export interface Errand {
  /** Makes one attempt. `isLast` says that no other will follow. */
  ask(member: Member, isLast: boolean): Promise<AttemptResult>
  /** Undefined if its method may not be sent twice. */
  retries: Terms['retries']
  body: RequestBody | undefined
  /** How much of the body is kept. */
  buffer: number
  /** When its deadline has passed. */
  endsAt: number
}

const UNAVAILABLE = [502, 503, 504]

/** Asks an upstream's members in turn until one answers well, or the retries or the time are spent. */
export async function failOver(
  c: Context,
  { pool, terms }: Forwarding,
  { ask, retries, body, buffer, endsAt }: Errand,
): Promise<AttemptResult> {
  const turns = new Turns(orderOf(pool, c), pool.breaker?.steers)
  let attempts = 0
  let outcome: AttemptResult | undefined
  for (let member = turns.next(); member; member = turns.next()) {
    const { breaker } = member
    const wait = turns.waitFor(member)
    if (endsAt < Infinity && Date.now() + wait >= endsAt) return outcome ?? TIMED_OUT
    breaker.begin()
    discardResponse(outcome)
    if (wait) await new Promise((resolve) => setTimeout(resolve, wait))

    const isLast = attempts++ >= (retries?.count ?? 0)
    outcome = await ask(member, isLast)
    const failed = typeof outcome === 'number' || (terms.failsOn ?? UNAVAILABLE).includes(outcome.status)
    const blamesClient = typeof outcome === 'number' && body?.clientAtFault
    if (!blamesClient) breaker.record(!failed)
    if (!failed || isLast || !retries || body?.fits(buffer) === false) break
    if (blamesClient && outcome === TIMED_OUT) break
    turns.fail(member, outcome, retries.backoff * 2 ** (attempts - 1))
  }
  if (outcome) return outcome
  const wait = Math.min(...pool.members.map((member) => member.breaker.wait))
  throw httpError(503, undefined, { headers: { 'retry-after': `${Math.ceil(wait / 1000)}` } })
}
