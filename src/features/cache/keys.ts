import type { Context } from 'hono'
import { sha256 } from 'hono/utils/crypto'
import type { RequestValue } from '../../config/values.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { stateOf } from '../../runtime/exchange.ts'
import { HANDED_DOWN, HIDDEN } from '../../runtime/hidden-credentials.ts'
import { decodePath, trimPath } from '../../runtime/path.ts'
import { requestValue } from '../../runtime/request-value.ts'
import { watchesOn } from './middleware.ts'

/** Who a response is kept for: one route, one spelling of its URL and one set of credentials. */
export interface Owner {
  id: string
  isAnonymous: boolean
  /** What tells this request from the owner's others, for a response that depends on these things. */
  choice(dependencies: Dependencies): Promise<string>
}

/** The parts of a request that a response was made from, beside those that make its owner. */
export interface Dependencies {
  headers: string[]
  values: RequestValue[]
}

// Headers that may say who is calling, whether to this gateway, to middleware or to an upstream.
const CREDENTIAL = /auth|cookie|token|key|secret|session|jwt|user(?!-agent)|tenant|signature/
// W3C Trace Context. Middleware that sets these gives each request its own.
const TRACE_CONTEXT = ['traceparent', 'tracestate']
/** Part of every key, so that what was kept in another format is never found. */
const FORMAT = 3

export const digest = (...parts: unknown[]): Promise<string> =>
  sha256(JSON.stringify(parts)) as Promise<string>

/** The key of a URL, under which all else about it is kept. Spellings that the router takes as one share it. */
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

/** The owner of the request: by what each route's middleware has seen of it, and by what it now is. */
export async function ownerOf(c: Context, hop: Hop, route: string, named: string[] = []): Promise<Owner> {
  const { raw } = c.req
  const identity = c.get('identity')
  const seen = watchesOn(hop).flatMap((watch) => watch.seen ?? [])
  // The latest first.
  const views = [raw.headers, ...seen.map(({ headers }) => headers)]
  const credentials = views.map((headers) =>
    [...headers].filter(([name]) => CREDENTIAL.test(name) || named.includes(name)),
  )
  const makers = makersOf(hop)
  const labels = [hop, ...makers].flatMap(({ edits }) =>
    edits.flatMap(({ name, isLabel }) => (isLabel ? name : [])),
  )
  const edits = hop.edits.flatMap(({ name, value, isLabel }) => (isLabel ? [] : [[name, value]]))
  // All that a sub-request has beside the client's own headers was put there by code.
  const earlier = [...views.slice(1), ...makers.slice(-1).map(({ exchange }) => exchange.request.headers)]
  const changes = earlier.map((headers, index) =>
    changedSince(headers, views[index], [...labels, ...TRACE_CONTEXT]),
  )
  // A handler's sub-request can still use these.
  const hidden = USES.variables && [stateOf(hop, HIDDEN), stateOf(hop.exchange, HANDED_DOWN)]
  const place = [route, hop.alternative, hop.origin, hop.path, hop.search, identity]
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
