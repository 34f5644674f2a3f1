import type { Context } from 'hono'
import type { HTTPException } from 'hono/http-exception'
import type { StatusCode } from 'hono/utils/http-status'
import type { Hop } from '../../runtime/exchange.ts'
import { setState, stateOf } from '../../runtime/exchange.ts'
import { holdOpen } from '../../runtime/hold-open.ts'
import { fromHono } from '../../runtime/hono-handler.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import { OUTCOME } from '../../runtime/outcome.ts'
import { overBudget } from '../../runtime/over-budget.ts'
import { behindQueue } from '../../runtime/phases.ts'
import { resetResponse, takeEarlyHeaders } from '../../runtime/response.ts'
import { toResponse } from '../../runtime/to-response.ts'
import { bodyOf } from '../../upstream/body.ts'
import { rewind } from '../../upstream/replay.ts'
import { discardResponse } from '../../upstream/send.ts'
import { DEADLINE } from '../../upstream/state.ts'

export interface FirstOfData {
  /** The targets' instances. */
  targets: number[]
  on: number[]
  /** The methods that may go to a second target. */
  methods: string[]
  buffer: number
  /** Milliseconds. */
  deadline?: number
  /**
   * Set if some target may rewrite: the positions of the other targets.
   * The target phase runs in front of each of those.
   */
  answering?: number[]
}

/** Returns a function that undoes all that a target has done to the context and the hop. */
function checkpoint(c: Context, hop: Hop): () => void {
  const { status, headers } = c.newResponse(null)
  const hasEarlyHeaders = Boolean(takeEarlyHeaders(c))
  const { state, alternative } = hop
  const edits = hop.edits?.length
  const outcome = stateOf(hop.exchange, OUTCOME)
  return () => {
    resetResponse(c)
    for (const name of [...c.newResponse(null).headers.keys()]) c.header(name, undefined)
    for (const [name, value] of headers) c.header(name, value, { append: true })
    if (hasEarlyHeaders) c.res = new Response(null, { headers })
    c.finalized = false
    c.status(status as StatusCode)
    Object.assign(hop, { state: { ...state }, alternative })
    if (USES.policies) hop.edits.length = edits
    if (USES.outcomes) setState(hop.exchange, OUTCOME, outcome)
  }
}

export function firstOf(
  { targets, on, methods, buffer, deadline, answering }: FirstOfData,
  linker: Linker,
): TargetInstance {
  const loaded: TargetInstance[] = []
  // A target's module runs only when a request gets that far.
  async function load(c: Context, index: number): Promise<TargetInstance> {
    const loading = linker.instance<TargetInstance>(targets[index])
    const made = await (USES.slowModules ? holdOpen(c, loading) : loading)
    loaded[index] = USES.honoHandlers ? fromHono(made, toResponse) : made
    return loaded[index]
  }
  const passesOn = (status: number): boolean => on.includes(status) || (status >= 502 && status <= 504)

  return async (c, input, hop) => {
    const { raw, method } = c.req
    const mayRepeat = methods.includes(method)
    const body = mayRepeat ? bodyOf(c, hop, buffer) : undefined
    if (deadline && !stateOf(hop, DEADLINE)) setState(hop, DEADLINE, Date.now() + deadline)
    const restore = checkpoint(c, hop)

    for (let index = 0; ; index++) {
      const hasNext = (): boolean =>
        mayRepeat &&
        index < targets.length - 1 &&
        Boolean(!body || body.fits(buffer) || body.lacksRoom?.(buffer))
      restore()
      // The earlier target's answer would be the wrong one: with memory to spare, this target would have been asked.
      if (index && body?.lacksRoom?.(buffer)) throw overBudget()
      if (body) await rewind(c, raw, body)
      else if (index) c.req.raw = raw
      if (answering) hop.alternative = `${hop.alternative ?? ''}/${index}`
      try {
        const ask = async (): Promise<unknown> => (loaded[index] ?? (await load(c, index)))(c, input, hop)
        const value = await (USES.targetPhase && hop.queue && answering?.includes(index)
          ? behindQueue(c, hop, ask)
          : ask())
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
    }
  }
}
