import type { Context, Next } from 'hono'
import type { RequestValue } from '../config/values.ts'
import type { RuleMatch } from '../features/redirect-file/rule-tree.ts'
import type { App, Fetch } from './dispatch.ts'
import type { Facts } from './facts.ts'
import type { ExportRecord } from './format.ts'
import type { Params } from './params.ts'
import type { Leaf, Router } from './router.ts'

/** One request on its way through a route. */
export interface Call {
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
  spans: number[] | undefined
  /** Set by a policy; the handler gets these as its input. */
  input?: { query?: unknown; body?: unknown }
  /** How many sub-requests deep this one is. */
  depth?: number
  /** The rule of a `redirects()` file that took the request. */
  rule?: RuleMatch
  /** After a rewrite: the positions of the policies that the outer route has run already. */
  passed?: number[]
  /** Whether the response is another route's, which that route's guards must see each request for. */
  isRewritten?: boolean
  /** The call whose rewrite led to this one. */
  outer?: Call
  /** A bucket's body, which is encoded already if it has a `Content-Encoding`. */
  storedBody?: ReadableStream | null
  /** Request headers that policies have set, or removed with null. */
  ownHeaders?: Record<string, string | null>
  /** A response that the gateway has just made and no other code holds, so that its headers can be changed in place. */
  ownResponse?: Response
  /** The headers that `hideCredentials` has removed, by which a limit may still count. */
  hiddenHeaders?: Record<string, string | undefined>
  /** The names of the upstream's headers, while `ownResponse` is a proxy's. */
  upstreamNames?: string[]
  /** Why `auth` refused a credential, for the log. */
  refusal?: string
  /** Whether a `log` policy will print this call. */
  isLogged?: boolean
  /** What the cache did, for the metrics. */
  cached?: 'HIT' | 'MISS'
  /** Set by the cache: gathers the `from` values that the response is made with. */
  valuesRead?: RequestValue[]
  /** Set by the cache. If true, a proxy must not let the runtime decode the upstream's body. */
  keepsEncoding?: boolean
  /** The body that a proxy handed back, by which the cache knows that no code has replaced it. */
  upstreamBody?: ReadableStream | null
  /** Set by a rewrite: the client's own body, whose `Content-Length` can be trusted. */
  clientBody?: ReadableStream | null
  /** Set by `firstOf`: when the `deadline` of all its targets together has passed. */
  endsAt?: number
  /** What a proxy did, for the log. */
  proxied?: { upstream: string; attempts: number }
}

export interface Input {
  params: Params
  args: unknown[]
  query: unknown
  body: unknown
}

/** Hono middleware, which may also read the call. */
// biome-ignore lint/suspicious/noConfusingVoidType: Hono's middleware returns void
export type Policy = (c: Context, next: Next, call: Call) => Promise<Response | void> | Response | void

/** A fused policy's part once there is a response. */
export type Finish = () => void

/**
 * A policy that needs no `next`, and so no promise unless it has to wait.
 * `enter` throws to refuse the request, gives a response to answer it, and otherwise lets it go on.
 */
export interface FusedPolicy {
  // biome-ignore lint/suspicious/noConfusingVoidType: most return nothing
  enter(c: Context, call: Call): Finish | Response | void | Promise<Finish | Response | void>
}

export type AnyPolicy = Policy | FusedPolicy

export type Target = (c: Context, input: Input, call: Call) => unknown

/** Makes a policy, a target or shared state from its record, on first use. It may be async. */
export type Factory = (data: never, linker: Linker) => unknown

export interface Linker {
  router: Router
  /** The whole gateway, for a rewrite. Set only with `USES.rewrites`. */
  app?: App & { fetch: Fetch }
  /** The instance at a record. Routes that name the same one share it. */
  instance<T>(offset: number): Promise<T>
  load<T>(reference: ExportRecord): Promise<T>
}

export function createLinker(
  router: Router,
  factories: Factory[],
  modules: (() => Promise<Record<string, unknown>>)[],
): Linker {
  const made = new Map<number, unknown>()
  const linker: Linker = {
    router,
    // Values are kept rather than promises, so a failure is retried and no request waits on another's work.
    instance: async <T>(offset: number) => {
      if (!made.has(offset)) {
        const [factory, data] = router.record<[number, never]>(offset)
        const instance = await factories[factory](data, linker)
        if (!made.has(offset)) made.set(offset, instance)
      }
      return made.get(offset) as T
    },
    load: async <T>([module, name]: ExportRecord) => (await modules[module]())[name] as T,
  }
  return linker
}

/** The instance for a handler or middleware of the user's. */
export const userCode = (reference: ExportRecord, linker: Linker): Promise<unknown> => linker.load(reference)
