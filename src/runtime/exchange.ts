import type { Context } from 'hono'
import type { Facts } from './facts.ts'
import type { HeaderEdit } from './header-edits.ts'
import type { Queued } from './phases.ts'
import type { Leaf } from './router.ts'

type State = Record<symbol, unknown>

/** One request of a client, from its arrival to its response. A sub-request is an exchange of its own. */
export interface Exchange {
  /** As it was sent. */
  request: Request
  /** For a sub-request: the hop whose code made it. */
  parent?: Hop
  /** Features' state that lasts for the whole request. */
  state?: State
  /** Callbacks that get the final status. */
  observers?: Map<unknown, (status: number) => void>
}

/** A request on one route. A rewrite starts another hop of the same exchange. */
export interface Hop {
  exchange: Exchange
  /** The hop whose rewrite led to this one. */
  previous?: Hop
  /** How many rewrites and sub-requests lie between the client and this hop. */
  depth: number
  /** As it was matched. Policies may replace `c.req.raw` later. */
  request: Request
  method: string
  leaf: Leaf
  /** Scheme and authority. */
  origin: string
  /** Resolved, and still encoded as the client sent it. */
  path: string
  /** With its `?`, or empty. */
  search: string
  facts: Facts | undefined
  /** Whether the path needed decoding. */
  escaped: boolean
  /** Decoded captures, in the order of `leaf.names`, with DATA_SLASH for `%2F`. */
  values: string[]
  /** Where the captures lie in the decoded path. Set only with `USES.rawValues`. */
  spans?: number[]
  /** What policies have done to the request's headers on this hop and earlier ones, in order. Needs `USES.policies`. */
  edits: HeaderEdit[]
  /** The policies that wait to run in front of the target. */
  queue?: Queued[]
  /**
   * The position of the `firstOf` alternative being tried, at each level of nesting, if each alternative runs its own
   * target phase.
   */
  alternative?: string
  /** Features' state. The next hop starts with a copy, so nothing that it writes reaches another alternative. */
  state?: State
  /** Validated values, which the handler gets as its input. */
  input?: { query?: unknown; body?: unknown }
  /** A response that no code of the project's holds, so that its headers can be changed without a copy. */
  ownResponse?: Response
  /** The names of that response's headers, if its maker has listed them already. */
  ownHeaderNames?: string[]
}

/** Names one piece of a feature's state, and says whether an exchange or a hop holds it. Make one with `Symbol()`. */
export type StateKey<Holder extends Exchange | Hop, Value> = symbol & { types?: [Holder, Value] }

export const stateOf = <Holder extends Exchange | Hop, Value>(
  holder: NoInfer<Holder>,
  key: StateKey<Holder, Value>,
): Value | undefined => holder.state?.[key] as Value | undefined

export function setState<Holder extends Exchange | Hop, Value>(
  holder: NoInfer<Holder>,
  key: StateKey<Holder, Value>,
  value: NoInfer<Value> | undefined,
): void {
  holder.state ??= {}
  holder.state[key] = value
}

const DONE: StateKey<Exchange, Map<unknown, unknown>> = /* @__PURE__ */ Symbol()

/** Does the work if this request has not yet done any under this key. Otherwise gives the earlier result. */
export function once<Result>(exchange: Exchange, key: unknown, work: () => Result): Result {
  const done = stateOf(exchange, DONE) ?? new Map()
  setState(exchange, DONE, done)
  if (!done.has(key)) done.set(key, work())
  return done.get(key)
}

/** Lets `once` do the work under this key again. */
export const forget = (exchange: Exchange, key: unknown): void => void stateOf(exchange, DONE)?.delete(key)

/** A context has its hop under this key, in a table with policies or `env()` values. */
export const HOP = /* @__PURE__ */ Symbol()

export const hopOf = (c: Context): Hop => (c as unknown as { [HOP]: Hop })[HOP]
