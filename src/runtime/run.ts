import type { Context } from 'hono'
import { WatchedContext } from './context.ts'
import { holdOpen } from './hold-open.ts'
import { fromHono } from './hono-handler.ts'
import type { AnyPolicy, Call, Input, Linker, Target } from './linker.ts'
import { readParams } from './params.ts'
import { type Recover, throughPolicies } from './policies.ts'

type Run = (c: Context, call: Call) => Response | Promise<Response>

const PLAIN = { writable: true, enumerable: true, configurable: true }

class HandlerInput implements Input {
  params: Input['params']
  args: unknown[] = []
  body: unknown
  #c: Context

  constructor(c: Context, call: Call, linker: Linker) {
    this.#c = c
    this.params = readParams(call.leaf, call.values, call.escaped, linker.router.table, this.args)
    if (USES.policies && call.input) {
      const { input } = call
      this.body = input.body
      if ('query' in input) Object.defineProperty(this, 'query', { value: input.query, ...PLAIN })
    }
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
  return (USES.slowModules ? holdOpen(c, loading) : loading).then((loaded) => {
    if (USES.honoHandlers) loaded = fromHono(loaded, toResponse)
    if (typeof loaded !== 'function')
      throw new TypeError(`The handler of ${leaf.route.pattern} is not a function`)
    leaf.loadedTarget = loaded
    return invoke(c, call, linker)
  })
}

function withPolicies(c: Context, call: Call, linker: Linker, recover: Recover): Promise<Response> {
  const { leaf, passed } = call
  const loaded = leaf.loadedPolicies
  if (loaded) {
    const policies = USES.rewrites && passed ? loaded.filter((_, index) => !passed.includes(index)) : loaded
    return throughPolicies(c, call, policies, () => invoke(c, call, linker), toResponse, recover)
  }
  const loading = Promise.all(linker.router.record<number[]>(leaf.policies).map(linker.instance<AnyPolicy>))
  return (USES.slowModules ? holdOpen(c, loading) : loading).then(
    (policies) => {
      leaf.loadedPolicies = policies
      return withPolicies(c, call, linker, recover)
    },
    (error) => recover(error, c),
  )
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
    if (USES.policies && call.leaf.policies) return withPolicies(c, call, linker, recover)
    try {
      const value = invoke(c, call, linker) as PromiseLike<unknown> | undefined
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
