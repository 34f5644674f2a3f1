import { copyRequest } from './copy-request.ts'
import type { Hop } from './exchange.ts'
import type { Facts } from './facts.ts'
import { asPreflight, factsOf } from './facts.ts'
import { decodePath, isPlainAscii, resolvePath, toggleSlash, trimPath } from './path.ts'
import { pathFromQuery } from './path-in-query.ts'
import type { Leaf, Router } from './router.ts'

export const MAX_URL_LENGTH = 16384

/** For another origin's request whose trailing slash is to be redirected: no route, with the CORS of the one it leads to. */
function redirectAcrossOrigins(
  router: Router,
  noRoute: Leaf,
  { method, headers }: Request,
  path: string,
  facts: Facts | undefined,
): Leaf | undefined {
  if (!headers.get('origin') || path === '/') return undefined
  const asked = method === 'OPTIONS' && headers.get('access-control-request-method')
  const find = (text: string): Leaf | undefined =>
    router.find(asked || method, trimPath(text), asked ? asPreflight(facts) : facts)
  const policies = !find(path) && find(toggleSlash(path))?.details.redirectPolicies
  if (policies)
    return {
      ...noRoute,
      details: { ...noRoute.details, preflight: true },
      policies,
      loadedPolicies: undefined,
    }
}

/** Starts an exchange, and finds the route and values of its first hop. Throws if its URL cannot be parsed. */
// @early
export function locate(router: Router, noRoute: Leaf, request: Request, method: string): Hop {
  const exchange = { request }
  if (USES.pathInQuery) request = copyRequest(request, pathFromQuery(request.url, router.table.basePath))
  const { url } = request
  const pathStart = url.indexOf('/', 8)
  const queryStart = url.indexOf('?', pathStart)
  const origin = url.slice(0, pathStart)
  const search = queryStart < 0 ? '' : url.slice(queryStart)
  let facts = USES.hosts || USES.conditions ? factsOf(request) : undefined
  let path = queryStart < 0 ? url.slice(pathStart) : url.slice(pathStart, queryStart)
  let decoded = url.length > MAX_URL_LENGTH ? undefined : path
  const escaped = decoded !== undefined && !isPlainAscii(path)
  if (escaped) {
    const sent = path
    path = resolvePath(sent)
    decoded = decodePath(path)
    // Middleware that reads the URL for itself must see the path that was matched.
    if (path !== sent) request = copyRequest(request, origin + path + search)
  }

  let found: Leaf | undefined
  let values: string[] = []
  if (decoded) {
    const text = trimPath(decoded)
    if (USES.preflight && method === 'OPTIONS' && request.headers.get('origin')) {
      const asked = request.headers.get('access-control-request-method')
      const wanted = asked ? router.find(asked, text, asPreflight(facts)) : undefined
      const policies = wanted?.details.preflightPolicies
      if (wanted?.details.preflight) found = wanted
      else if (policies && !router.find(method, text, facts)) {
        // The route's conditions still count as met, or `notFound` would get a request that no `auth` has seen.
        facts = asPreflight(facts)
        // Found again, since the values come from the latest walk.
        const leaf = router.find(asked as string, text, facts) as Leaf
        found = {
          ...leaf,
          details: USES.rewrites ? { ...leaf.details, holdsQueue: true } : leaf.details,
          policies,
          target: noRoute.target,
          loadedPolicies: undefined,
          loadedTarget: undefined,
        }
      }
    }
    found ??= router.find(method, text, facts)
    if (found) values = router.values(found, text, facts)
    else if (USES.preflight && USES.redirectSlash)
      found = redirectAcrossOrigins(router, noRoute, request, decoded, facts)
  }
  const hop = {
    exchange,
    depth: 0,
    request,
    method,
    leaf: found ?? noRoute,
    origin,
    path,
    search,
    facts,
    escaped,
    values,
  } as Hop
  if (USES.policies) hop.edits = []
  if (USES.rawValues) hop.spans = router.spans.slice(0, 2 * values.length)
  return hop
}
