import type { Context, HonoRequest } from 'hono'
import { WatchedContext } from './context.ts'
import { DEFERRED, Deferred } from './deferred.ts'
import type { Hop } from './exchange.ts'
import type { AnyPolicy, Finish } from './linker.ts'
import { toResponse } from './to-response.ts'

export type Recover = (error: unknown, c: Context) => Response | Promise<Response>

/** True if the route has policies, or the route that was rewritten to it has queued some. */
// @early
export const hasPolicies = (hop: Hop): boolean => Boolean(hop.leaf.policies || (USES.rewrites && hop.queue))

/** The context of a route with policies. */
export class PolicyContext extends WatchedContext {
  declare [DEFERRED]: Deferred | undefined

  /** From here on, changes to the request wait until code reads it. */
  defer(hop: Hop): void {
    this[DEFERRED] = new Deferred(super.req, hop)
  }

  get req(): HonoRequest {
    const deferred = this[DEFERRED]
    // The caller may keep the request object, so from here on each change is made at once.
    this[DEFERRED] = undefined
    deferred?.apply()
    return super.req
  }
}

/**
 * Runs policies nested as Hono's middleware is. An error becomes a response where it is thrown, so outer policies see
 * every response. Fused policies that follow each other share one layer, with one promise and one copy of the response.
 * With `runsQueue`, the target phase follows the last of the policies.
 */
// @early
export function throughPolicies(
  c: Context,
  hop: Hop,
  own: AnyPolicy[],
  target: () => unknown,
  recover: Recover,
  runsQueue: boolean,
): Promise<Response> {
  let policies = own
  let reached = -1
  async function enter(start: number): Promise<Response | undefined> {
    if (start <= reached) throw new Error('next() was called twice')
    reached = start
    const finishes: Finish[] = []
    try {
      let response: Response | undefined
      for (let index = start; !response; index++) {
        if (USES.targetPhase && runsQueue && index === own.length && hop.queue)
          policies = [...own, ...hop.queue.map(({ policy }) => policy)]
        if (index === policies.length) {
          const value = await target()
          response = toResponse(c, value)
          if (value !== undefined && value !== response) hop.ownResponse = response
          break
        }
        const policy = policies[index]
        if (typeof policy === 'function') {
          response = (await policy(c, () => enter(index + 1) as Promise<undefined>, hop)) as Response
          // Middleware may have kept a reference to the response.
          hop.ownResponse = undefined
          break
        }
        const entered = policy.enter(c, hop)
        const outcome = entered instanceof Promise ? await entered : entered
        if (typeof outcome === 'function') finishes.push(outcome)
        else response = outcome as Response | undefined
      }
      if (response && !c.finalized) c.res = response
      if (!c.finalized) throw new Error('Middleware must return a response or await next()')
    } catch (error) {
      hop.ownResponse = undefined
      c.res = await recover(error, c)
    }
    while (finishes.length) {
      try {
        finishes.pop()?.()
      } catch (error) {
        hop.ownResponse = undefined
        c.res = await recover(error, c)
      }
    }
    return start ? undefined : c.res
  }
  return enter(0) as Promise<Response>
}
