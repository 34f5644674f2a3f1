import type { Context } from 'hono'
import { readParams } from './params.ts'
import type { Entry } from './router.ts'
import type { Call, Input, Linker, Run, Stage, Target } from './steps.ts'

export type Recover = (error: unknown, c: Context) => Response | Promise<Response>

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
function chain(stages: Stage[], last: Run, recover: Recover): Run {
  return async (c, call) => {
    let reached = -1
    async function enter(index: number): Promise<void> {
      if (index <= reached) throw new Error('next() was called twice')
      reached = index
      try {
        const response = await (index < stages.length
          ? stages[index](c, () => enter(index + 1), call)
          : last(c, call))
        if (response && !c.finalized) c.res = response
        if (!c.finalized) throw new Error('Middleware must return a response or await next()')
      } catch (error) {
        c.res = await recover(error, c)
      }
    }
    await enter(0)
    return c.res
  }
}

/** Loads what a route needs. A lone handler that answers at once is run without a promise. */
export async function link(entry: Entry, linker: Linker, recover: Recover): Promise<Run> {
  let target: Target | undefined
  // The target loads behind the stages: a refused request runs none of the handler's module.
  const last: Run = (c, call) => {
    if (!target) {
      return linker.step<Target>(entry.target).then((loaded) => {
        if (typeof loaded !== 'function')
          throw new TypeError(`The handler of ${entry.route.pattern} is not a function`)
        target = loaded
        return last(c, call)
      })
    }
    const value = target(c, new HandlerInput(c, call, linker), call) as PromiseLike<unknown> | undefined
    return typeof value?.then === 'function'
      ? Promise.resolve(value).then((awaited) => toResponse(c, awaited))
      : toResponse(c, value)
  }
  if (!USES.stages || !entry.stages) return last
  const stages = linker.router.record<number[]>(entry.stages).map((offset) => linker.step<Stage>(offset))
  return chain(await Promise.all(stages), last, recover)
}
