import type { Context, HonoRequest } from 'hono'
import { WatchedContext } from './context.ts'
import { DEFERRED, Deferred } from './deferred.ts'
import type { AnyPolicy, Call, Finish } from './linker.ts'

export type Recover = (error: unknown, c: Context) => Response | Promise<Response>

/** The context of a route with policies. */
export class PolicyContext extends WatchedContext {
  declare [DEFERRED]: Deferred | undefined

  constructor(...args: ConstructorParameters<typeof WatchedContext>) {
    super(...args)
    this[DEFERRED] = new Deferred(super.req)
  }

  get req(): HonoRequest {
    const deferred = this[DEFERRED]
    // Whoever asks may keep the object, so from here on each change is made at once.
    this[DEFERRED] = undefined
    deferred?.apply()
    return super.req
  }
}

/**
 * Hono's onion: an error becomes a response where it is thrown, so outer policies see every response.
 * Fused policies that follow each other share one turn of it, with one promise and one copy of the response.
 */
export function throughPolicies(
  c: Context,
  call: Call,
  policies: AnyPolicy[],
  target: () => unknown,
  toResponse: (c: Context, value: unknown) => Response,
  recover: Recover,
): Promise<Response> {
  let reached = -1
  async function enter(start: number): Promise<Response | undefined> {
    if (start <= reached) throw new Error('next() was called twice')
    reached = start
    const finishes: Finish[] = []
    try {
      let response: Response | undefined
      for (let index = start; !response; index++) {
        if (index === policies.length) {
          const value = await target()
          response = toResponse(c, value)
          if (value !== undefined && value !== response) call.ownResponse = response
          break
        }
        const policy = policies[index]
        if (typeof policy === 'function') {
          response = (await policy(c, () => enter(index + 1) as Promise<undefined>, call)) as Response
          // Middleware may have kept it.
          call.ownResponse = undefined
          break
        }
        const entered = policy.enter(c, call)
        const outcome = entered instanceof Promise ? await entered : entered
        if (typeof outcome === 'function') finishes.push(outcome)
        else response = outcome as Response | undefined
      }
      if (response && !c.finalized) c.res = response
      if (!c.finalized) throw new Error('Middleware must return a response or await next()')
    } catch (error) {
      call.ownResponse = undefined
      c.res = await recover(error, c)
    }
    while (finishes.length) {
      try {
        finishes.pop()?.()
      } catch (error) {
        call.ownResponse = undefined
        c.res = await recover(error, c)
      }
    }
    return start ? undefined : c.res
  }
  return enter(0) as Promise<Response>
}
