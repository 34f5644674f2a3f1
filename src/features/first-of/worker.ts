import type { Context } from 'hono'
import type { HTTPException } from 'hono/http-exception'
import type { StatusCode } from 'hono/utils/http-status'
import { holdOpen } from '../../runtime/hold-open.ts'
import { fromHono } from '../../runtime/hono-handler.ts'
import type { Linker, Target } from '../../runtime/linker.ts'
import { toResponse } from '../../runtime/run.ts'
import { bodyOf } from '../../upstream/body.ts'
import { rewind } from '../../upstream/replay.ts'
import { discardResponse } from '../../upstream/send.ts'

export interface FirstOfData {
  /** The targets' instances. */
  targets: number[]
  on: number[]
  /** The methods that may go to a second target. */
  methods: string[]
  buffer: number
  /** Milliseconds. */
  deadline?: number
}

/** Takes back the status and headers that a target has left on the context. */
function restore(c: Context, before: Response): void {
  if (c.finalized) {
    c.res = undefined
    c.finalized = false
  }
  for (const name of [...c.newResponse(null).headers.keys()]) c.header(name, undefined)
  for (const [name, value] of before.headers) c.header(name, value, { append: true })
  c.status(before.status as StatusCode)
}

export function firstOf({ targets, on, methods, buffer, deadline }: FirstOfData, linker: Linker): Target {
  const loaded: Target[] = []
  // A target's module runs only when a request gets that far.
  async function load(c: Context, index: number): Promise<Target> {
    const loading = linker.instance<Target>(targets[index])
    const made = await (USES.slowModules ? holdOpen(c, loading) : loading)
    loaded[index] = USES.honoHandlers ? fromHono(made, toResponse) : made
    return loaded[index]
  }
  const passesOn = (status: number): boolean => on.includes(status) || (status >= 502 && status <= 504)

  return async (c, input, call) => {
    const { raw, method } = c.req
    const mayRepeat = methods.includes(method)
    const body = mayRepeat ? bodyOf(c, call, buffer) : undefined
    const before = c.newResponse(null)
    if (deadline) call.endsAt ??= Date.now() + deadline

    for (let index = 0; ; index++) {
      const hasNext = (): boolean => mayRepeat && index < targets.length - 1 && body?.fits(buffer) !== false
      if (body) await rewind(c, raw, body)
      try {
        const value = await (loaded[index] ?? (await load(c, index)))(c, input, call)
        if (value === undefined && !c.finalized) return undefined
        const response = toResponse(c, value)
        if (!passesOn(response.status) || !hasNext()) return response
        discardResponse(response)
      } catch (error) {
        const known = error as HTTPException | undefined
        const status = typeof known?.getResponse === 'function' ? known.status : undefined
        // A refusal, such as a 401, is an answer, and the next target must not undo it.
        if ((status && status < 500 && !on.includes(status)) || !hasNext()) throw error
        if (!status) console.error(error)
      }
      restore(c, before)
      call.proxied = undefined
      if (!body) c.req.raw = raw
    }
  }
}
