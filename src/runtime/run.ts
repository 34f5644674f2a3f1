import type { Context } from 'hono'
import { WatchedContext } from './context.ts'
import { holdOpen } from './hold-open.ts'
import { fromHono } from './hono-handler.ts'
import type { Call, Input, Linker, Policy, Target } from './linker.ts'
import { readParams } from './params.ts'

type Run = (c: Context, call: Call) => Response | Promise<Response>
export type Recover = (error: unknown, c: Context) => Response | Promise<Response>

class HandlerInput implements Input {
  params: Input['params']
  args: unknown[] = []
  body: unknown
  #c: Context

  constructor(c: Context, call: Call, linker: Linker) {
    this.#c = c
    this.params = readParams(call.leaf, call.values, call.escaped, linker.router.table, this.args)
    if (USES.policies && call.input)
      Object.defineProperties(this, Object.getOwnPropertyDescriptors(call.input))
  }

  // Parsed only for a handler that asks.
  get query(): unknown {
    return this.#c.req.query()
  }
}

export function toResponse(c: Context, value: unknown): Response {
  if (value instanceof Response) return value
  // Only `c.json` refuses what has no JSON: a function, a symbol, or an object whose `toJSON` gives none.
  if (typeof value === 'object' && !(value as Date)?.toJSON && WatchedContext.isUntouched(c))
    return Response.json(value)
  if (value !== undefined) return c.json(value)
  return c.finalized ? c.res : c.body(null, 204)
}

// The target loads behind the policies: a refused request runs none of the handler's module.
function invoke(c: Context, call: Call, linker: Linker): unknown {
  const { leaf } = call
  const target = leaf.loadedTarget
  if (target) return target(c, new HandlerInput(c, call, linker), call)
  const loading = linker.instance<Target>(leaf.target)
  return (USES.slowModules ? holdOpen(c, loading) : loading).then((made) => {
    const loaded = USES.honoHandlers ? fromHono(made, toResponse) : made
    if (typeof loaded !== 'function')
      throw new TypeError(`The handler of ${leaf.route.pattern} is not a function`)
    leaf.loadedTarget = loaded
    return invoke(c, call, linker)
  })
}

/** Hono's onion: an error becomes a response where it is thrown, so outer policies see every response. */
async function throughPolicies(c: Context, call: Call, linker: Linker, recover: Recover): Promise<Response> {
  const { leaf } = call
  if (!leaf.loadedPolicies) {
    const loading = Promise.all(linker.router.record<number[]>(leaf.policies).map(linker.instance<Policy>))
    leaf.loadedPolicies = await (USES.slowModules ? holdOpen(c, loading) : loading)
  }
  const policies =
    USES.rewrites && call.passed
      ? leaf.loadedPolicies.filter((_, index) => !call.passed?.includes(index))
      : leaf.loadedPolicies
  let reached = -1
  async function enter(index: number): Promise<void> {
    if (index <= reached) throw new Error('next() was called twice')
    reached = index
    try {
      const response =
        index < policies.length
          ? await policies[index](c, () => enter(index + 1), call)
          : toResponse(c, await invoke(c, call, linker))
      if (response && !c.finalized) c.res = response
      if (!c.finalized) throw new Error('Middleware must return a response or await next()')
    } catch (error) {
      c.res = await recover(error, c)
    }
  }
  await enter(0)
  return c.res
}

/** Runs a call's policies and target, loading them on first use. It answers for its own errors. */
export function createRun(linker: Linker, recover: Recover): Run {
  function answer(c: Context, value: unknown): Response | Promise<Response> {
    try {
      return toResponse(c, value)
    } catch (error) {
      return recover(error, c)
    }
  }

  // A lone handler costs no promise if it answers at once, and one if it does not.
  return (c, call) => {
    try {
      const value = (
        USES.policies && call.leaf.policies
          ? throughPolicies(c, call, linker, recover)
          : invoke(c, call, linker)
      ) as PromiseLike<unknown> | undefined
      if (typeof value?.then !== 'function') return toResponse(c, value)
      return Promise.resolve(value).then(
        (awaited) => answer(c, awaited),
        (error) => recover(error, c),
      )
    } catch (error) {
      return recover(error, c)
    }
  }
}
