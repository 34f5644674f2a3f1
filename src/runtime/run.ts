import type { Context } from 'hono'
import { readParams } from './params.ts'
import type { Entry } from './router.ts'
import type { Call, Input, Linker, Run, Stage, Target } from './steps.ts'

export type Recover = (error: unknown, c: Context) => Response | Promise<Response>

type Invoke = (c: Context, call: Call) => unknown

class HandlerInput implements Input {
  params: Input['params']
  args: unknown[] = []
  body: unknown
  #c: Context

  constructor(c: Context, call: Call, linker: Linker) {
    this.#c = c
    this.params = readParams(call.entry, call.values, call.escaped, linker.router.table, this.args)
    if (USES.stages && call.input) Object.defineProperties(this, Object.getOwnPropertyDescriptors(call.input))
  }

  // Parsed only for a handler that asks.
  get query(): unknown {
    return this.#c.req.query()
  }
}

export function toResponse(c: Context, value: unknown): Response {
  if (value instanceof Response) return value
  if (value !== undefined) return c.json(value)
  return c.finalized ? c.res : c.body(null, 204)
}

/** Hono's onion: an error becomes a response where it is thrown, so outer stages see every response. */
function chain(stages: Stage[], last: Invoke, recover: Recover): Run {
  return async (c, call) => {
    let reached = -1
    async function enter(index: number): Promise<void> {
      if (index <= reached) throw new Error('next() was called twice')
      reached = index
      try {
        const response =
          index < stages.length
            ? await stages[index](c, () => enter(index + 1), call)
            : toResponse(c, await last(c, call))
        if (response && !c.finalized) c.res = response
        if (!c.finalized) throw new Error('Middleware must return a response or await next()')
      } catch (error) {
        c.res = await recover(error, c)
      }
    }
    try {
      await enter(0)
      return c.res
    } catch (error) {
      return recover(error, c)
    }
  }
}

/** A target with no stages. It costs no promise if it answers at once, and one if it does not. */
function alone(invoke: Invoke, recover: Recover): Run {
  function answer(c: Context, value: unknown): Response | Promise<Response> {
    try {
      return toResponse(c, value)
    } catch (error) {
      return recover(error, c)
    }
  }
  return (c, call) => {
    try {
      const value = invoke(c, call) as PromiseLike<unknown> | undefined
      if (typeof value?.then !== 'function') return answer(c, value)
      return Promise.resolve(value).then(
        (awaited) => answer(c, awaited),
        (error) => recover(error, c),
      )
    } catch (error) {
      return recover(error, c)
    }
  }
}

/** Loads what a route needs. The result answers for its own errors. */
export async function link(entry: Entry, linker: Linker, recover: Recover): Promise<Run> {
  let target: Target | undefined
  // The target loads behind the stages: a refused request runs none of the handler's module.
  const invoke: Invoke = (c, call) =>
    target
      ? target(c, new HandlerInput(c, call, linker), call)
      : linker.step<Target>(entry.target).then((loaded) => {
          if (typeof loaded !== 'function')
            throw new TypeError(`The handler of ${entry.route.pattern} is not a function`)
          target = loaded
          return invoke(c, call)
        })
  if (!USES.stages || !entry.stages) return alone(invoke, recover)
  const stages = linker.router.record<number[]>(entry.stages).map((offset) => linker.step<Stage>(offset))
  return chain(await Promise.all(stages), invoke, recover)
}
