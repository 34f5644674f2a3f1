import type { Context } from 'hono'
import { sha256 } from 'hono/utils/crypto'
import type { RequestValue } from '../../config/values.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { stateOf } from '../../runtime/exchange.ts'
import { HANDED_DOWN, HIDDEN } from '../../runtime/hidden-credentials.ts'
import { decodePath, trimPath } from '../../runtime/path.ts'
import { requestValue } from '../../runtime/request-value.ts'
import { watchesOn } from './middleware.ts'
import { filterSearch, type QueryFilter } from './query-filter.ts'

/** Who a response is stored for: one route, one spelling of its URL and one set of credentials. */
export interface Owner {
  id: string
  isAnonymous: boolean
  /** A digest of the request's values for these dependencies. It selects among the owner's responses, as `Vary` does. */
  choice(dependencies: Dependencies): Promise<string>
}

/** The parts of a request that a response depends on, other than those that identify its owner. */
export interface Dependencies {
  headers: string[]
  values: RequestValue[]
}

/** What a route removes from a request before its target gets it. It counts only where middleware has seen it. */
export interface Unseen {
  /** In lower case. */
  headers: string[]
  query?: QueryFilter
}

// Headers that may say who is calling, whether to this gateway, to middleware or to an upstream.
const CREDENTIAL = /auth|cookie|token|key|secret|session|jwt|user(?!-agent)|tenant|signature/
// W3C Trace Context. Middleware that sets these gives each request its own.
const TRACE_CONTEXT = ['traceparent', 'tracestate']
/** Part of every key, so that what was stored in another format is never found. */
const FORMAT = 3

export const digest = (...parts: unknown[]): Promise<string> =>
  sha256(JSON.stringify(parts)) as Promise<string>

/**
 * The cache key of a URL, and the prefix of every other key for that URL.
 * Spellings that the router treats as equal share it.
 */
export async function urlKey({ host, pathname, search }: URL): Promise<string> {
  const path = trimPath(decodePath(pathname) ?? pathname)
  return `https://${host}/${FORMAT}/${await digest(USES.ignoreCase ? path.toLowerCase() : path, search)}`
}

/** RFC 9111 section 4.1 allows for the case and spacing of a header whose syntax is known. */
function selectingValue(headers: Headers, name: string): string | null {
  const value = headers.get(name)
  return value && /^accept-(language|encoding|charset)$/.test(name)
    ? value.toLowerCase().replace(/\s/g, '')
    : value
}

/** The headers that code or the gateway has given another value since `before`. An upstream may depend on any of them. */
const changedSince = (before: Headers, now: Headers, labels: string[]): [string, string][] =>
  [...now].filter(([name, value]) => value !== before.get(name) && !labels.includes(name))

/** For a sub-request: the hops whose code led to it, the client's own last. */
const makersOf = ({ exchange: { parent } }: Hop): Hop[] => (parent ? [parent, ...makersOf(parent)] : [])

/** The request's owner, computed from the request as each route's middleware saw it and as it is now. */
export async function ownerOf(
  c: Context,
  hop: Hop,
  route: string,
  named: string[] = [],
  unseen?: Unseen,
): Promise<Owner> {
  const { raw } = c.req
  const passing = unseen ? new Headers(raw.headers) : raw.headers
  for (const name of unseen?.headers ?? []) passing.delete(name)
  const identity = c.get('identity')
  const seen = watchesOn(hop).flatMap((watch) => watch.seen ?? [])
  // The latest first.
  const views = [passing, ...seen.map(({ headers }) => headers)]
  const credentials = views.map((headers) =>
    [...headers].filter(([name]) => CREDENTIAL.test(name) || named.includes(name)),
  )
  const makers = makersOf(hop)
  const labels = [hop, ...makers].flatMap(({ edits }) =>
    edits.flatMap(({ name, isLabel }) => (isLabel ? name : [])),
  )
  const edits = hop.edits.flatMap(({ name, value, isLabel }) =>
    isLabel || unseen?.headers.includes(name) ? [] : [[name, value]],
  )
  // In a sub-request, any header that is not the client's own was set by code.
  const earlier = [...views.slice(1), ...makers.slice(-1).map(({ exchange }) => exchange.request.headers)]
  const changes = earlier.map((headers, index) =>
    changedSince(headers, views[index], [...labels, ...TRACE_CONTEXT]),
  )
  // A handler's sub-request can still use these.
  const hidden = USES.variables && [stateOf(hop, HIDDEN), stateOf(hop.exchange, HANDED_DOWN)]
  const place = [
    route,
    hop.alternative,
    hop.origin,
    hop.path,
    filterSearch(hop.search, unseen?.query),
    identity,
  ]
  return {
    id: await digest(
      place,
      seen.map((each) => each.place),
      credentials,
      edits,
      changes,
      hidden,
    ),
    isAnonymous: !identity && !credentials.flat().length,
    choice: ({ headers: names, values }) =>
      digest(
        names.map((name) => [name, views.map((headers) => selectingValue(headers, name))]),
        USES.requestValues && values.map((value) => [value, requestValue(c, hop, value, raw)]),
      ),
  }
}
