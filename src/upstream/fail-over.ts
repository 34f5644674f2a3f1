import type { Context } from 'hono'
import { httpError } from '../runtime/errors.ts'
import { type AttemptResult, TIMED_OUT } from './attempt.ts'
import type { RequestBody } from './body.ts'
import type { Forwarding, ForwardSettings } from './forward.ts'
import { orderOf } from './order.ts'
import type { UpstreamServer } from './pool.ts'
import { discardResponse } from './send.ts'
import { ServerPicker } from './server-picker.ts'

/** A request that is ready to be sent to any of an upstream's servers. */
export interface PreparedRequest {
  /** Makes one attempt. `isLast` says that no other will follow. */
  ask(server: UpstreamServer, isLast: boolean): Promise<AttemptResult>
  /** Undefined if its method may not be sent twice. */
  retries: ForwardSettings['retries']
  body: RequestBody | undefined
  /** How much of the body is kept. */
  buffer: number
  /** The time of its deadline. */
  endsAt: number
}

const UNAVAILABLE = [502, 503, 504]

/** Tries an upstream's servers in turn until one succeeds, or the retries or the time run out. */
export async function failOver(
  c: Context,
  { pool, settings }: Forwarding,
  { ask, retries, body, buffer, endsAt }: PreparedRequest,
): Promise<AttemptResult> {
  const picker = new ServerPicker(orderOf(pool, c), pool.breaker?.steers)
  let attempts = 0
  let outcome: AttemptResult | undefined
  for (let server = picker.next(); server; server = picker.next()) {
    const { breaker } = server
    const wait = picker.waitFor(server)
    if (endsAt < Infinity && Date.now() + wait >= endsAt) return outcome ?? TIMED_OUT
    breaker.begin()
    discardResponse(outcome)
    if (wait) await new Promise((resolve) => setTimeout(resolve, wait))

    const isLast = attempts++ >= (retries?.count ?? 0)
    outcome = await ask(server, isLast)
    const failed = typeof outcome === 'number' || (settings.failsOn ?? UNAVAILABLE).includes(outcome.status)
    const blamesClient = typeof outcome === 'number' && body?.clientAtFault
    if (!blamesClient) breaker.record(!failed)
    if (!failed || isLast || !retries || body?.fits(buffer) === false) break
    if (blamesClient && outcome === TIMED_OUT) break
    picker.fail(server, outcome, retries.backoff * 2 ** (attempts - 1))
  }
  if (outcome) return outcome
  const wait = Math.min(...pool.members.map((server) => server.breaker.wait))
  throw httpError(503, undefined, { headers: { 'retry-after': `${Math.ceil(wait / 1000)}` } })
}
