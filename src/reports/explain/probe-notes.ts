import type { Context } from 'hono'
import type { Exchange, Hop, StateKey } from '../../runtime/exchange.ts'
import { stateOf } from '../../runtime/exchange.ts'
import { nextHop } from '../../runtime/hand-on.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import { viewOf } from '../../runtime/request-value.ts'
import type { UpstreamPath } from '../../upstream/address.ts'

// For `turnout explain`, never for a deployed worker. A feature's probe.ts has stand-ins for its factories, which take these notes.

/** A placeholder in a header's value for what `explain` cannot know, such as a secret or a claim. */
export const UNKNOWN = '<unknown>'

/** What the worker did on one hop, up to the point where the project's code or the network would be next. */
export interface Probed {
  hop: Hop
  params?: Record<string, unknown>
  args?: unknown[]
  /** One for each proxy that may answer. */
  upstreamPaths?: UpstreamPath[]
  /** The line of the `redirects()` rule that matched the request. */
  line?: number
  /** One for each rewrite that may be made: its path and query, the status that it puts in place of 200, and the next hop. */
  rewrites?: { url: string; status?: number; next: Probed }[]
  /** The key that a bucket is asked for. */
  key?: string
  /** True if a target was reached: the route's, or else `notFound` or `methodNotAllowed`. */
  reachedTarget?: boolean
  /** True if the answer would be that of the project's code, the network or another hop. */
  isStopped?: boolean
  /** True if the response is the table's own text, and so no error of Turnout's whatever it holds. */
  isFixed?: boolean
  response?: Response
}

export const NOTES: StateKey<Hop, Probed> = Symbol()

/** The notes of each hop, in the order that they began. */
export const ALL_NOTES: StateKey<Exchange, Probed[]> = Symbol()

export const notesOf = (hop: Hop): Probed => stateOf(hop, NOTES) as Probed

/** A stand-in for a target that would go on to the project's code or the network. */
export const stopAt =
  <Data>(learn?: (data: Data, hop: Hop) => Partial<Probed>) =>
  (data: Data): TargetInstance =>
  (_c, _input, hop) => {
    Object.assign(notesOf(hop), learn?.(data, hop), { isStopped: true })
    return null
  }

/** Rewrites as the worker does. Node's own Request would resolve the path first, which workerd does not. */
export async function probeRewrite(
  c: Context,
  hop: Hop,
  linker: Linker,
  url: string,
  status?: number,
): Promise<null> {
  const all = stateOf(hop.exchange, ALL_NOTES) as Probed[]
  const position = all.length
  const response = await nextHop(
    c,
    hop,
    linker,
    () => ({ ...viewOf(c), method: hop.method, url: hop.origin + url }) as Request,
  )
  const notes = notesOf(hop)
  notes.rewrites = [
    ...(notes.rewrites ?? []),
    { url, status, next: Object.assign(all[position], { response }) },
  ]
  notes.isStopped = true
  return null
}
