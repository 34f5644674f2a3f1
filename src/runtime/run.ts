import type { Context } from 'hono'
import type { Hop } from './exchange.ts'
import { holdOpen } from './hold-open.ts'
import { fromHono } from './hono-handler.ts'
import type { AnyPolicy, Input, Linker, TargetInstance } from './linker.ts'
import { readParams } from './params.ts'
import { hasPolicies, type Recover, throughPolicies } from './policies.ts'
import { toResponse } from './to-response.ts'

type Run = (c: Context, hop: Hop) => Response | Promise<Response>

const PLAIN = { writable: true, enumerable: true, configurable: true }

class HandlerInput implements Input {
  params: Input['params']
  args: unknown[] = []
  body: unknown
  #c: Context

  constructor(c: Context, hop: Hop, linker: Linker) {
    this.#c = c
    this.params = readParams(hop.leaf, hop.values, hop.escaped, linker.router.table, this.args)
    if (USES.policies && hop.input) {
      const { input } = hop
      this.body = input.body
      if ('query' in input) Object.defineProperty(this, 'query', { value: input.query, ...PLAIN })
    }
  }

  // Parsed only for a handler that asks.
  get query(): unknown {
    return this.#c.req.query()
  }
}

// The target loads after the policies have passed: a refused request runs none of the handler's module.
// @early
function invoke(c: Context, hop: Hop, linker: Linker): unknown {
  const { leaf } = hop
  const target = leaf.loadedTarget
  if (target) return target(c, new HandlerInput(c, hop, linker), hop)
  const loading = linker.instance<TargetInstance>(leaf.target)
  return (USES.slowModules ? holdOpen(c, loading) : loading).then((loaded) => {
    if (USES.honoHandlers) loaded = fromHono(loaded, toResponse)
    if (typeof loaded !== 'function')
      throw new TypeError(`The handler of ${leaf.route.pattern} is not a function`)
    leaf.loadedTarget = loaded
    return invoke(c, hop, linker)
  })
}

// @early
function withPolicies(c: Context, hop: Hop, linker: Linker, recover: Recover): Promise<Response> {
  const { leaf } = hop
  const loaded = leaf.policies ? leaf.loadedPolicies : []
  if (loaded)
    return throughPolicies(c, hop, loaded, () => invoke(c, hop, linker), recover, !leaf.details.holdsQueue)
  const loading = Promise.all(linker.router.record<number[]>(leaf.policies).map(linker.instance<AnyPolicy>))
  return (USES.slowModules ? holdOpen(c, loading) : loading).then(
    (policies) => {
      leaf.loadedPolicies = policies
      return withPolicies(c, hop, linker, recover)
    },
    (error) => recover(error, c),
  )
}

/** Runs a hop's policies and target, loading them on first use. It turns its own errors into responses. */
// @early
export function createRun(linker: Linker, recover: Recover): Run {
  function answer(c: Context, value: unknown): Response | Promise<Response> {
    try {
      return toResponse(c, value)
    } catch (error) {
      return recover(error, c)
    }
  }

  // A lone handler costs no promise if it answers at once, and one if it does not.
  return (c, hop) => {
    if (USES.policies && hasPolicies(hop)) return withPolicies(c, hop, linker, recover)
    try {
      const value = invoke(c, hop, linker) as PromiseLike<unknown> | undefined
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
