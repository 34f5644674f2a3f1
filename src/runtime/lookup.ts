import type { Match, MatchInit } from '../config/handler.ts'
import type { Facts } from './facts.ts'
import { DATA_SLASH, type MakeParams } from './format.ts'
import { readParams } from './params.ts'
import { decodePath, hostOf, isPlain, resolvePath, trimPath } from './path.ts'
import { pathFromQuery } from './path-in-query.ts'
import type { Leaf, Router } from './router.ts'

const NO_HOST: Facts = { host: '' }

/** What the latest walk found. */
function matchOf(router: Router, leaf: Leaf, text: string, facts: Facts | undefined): Match | undefined {
  try {
    const values = router.values(leaf, text, facts)
    return { route: leaf.route, params: readParams(leaf, values, text.includes(DATA_SLASH), router.table) }
  } catch (error) {
    // What the worker would refuse with a 4xx matches nothing.
    if ((error as { status: number })?.status < 500) return undefined
    throw error
  }
}

function lookUpAnyhow(router: Router, method: string, given: string, init?: MatchInit): Match | undefined {
  const isUrl = given[0] !== '/' && /^https?:\/\//i.test(given)
  const facts: Facts = { host: USES.hosts && isUrl ? hostOf(given) : '' }
  if (USES.conditions) {
    const url = isUrl ? given : `https://h/${given}`
    facts.request = { url, headers: new Headers(init?.headers), cf: init?.cf }
  }
  const decoded = decodePath(
    resolvePath(isUrl ? new URL(given).pathname : given[0] === '/' ? given : `/${given}`),
  )
  const text = trimPath(decoded ?? '')
  const leaf = decoded && router.find(method, text, facts)
  return leaf ? matchOf(router, leaf, text, facts) : undefined
}

/** Makes the generated `match()`. It takes a path, or a whole URL where hosts matter. */
export function createLookup(
  router: Router,
  makeParams: MakeParams,
): (method: string, path: string, init?: MatchInit) => Match | undefined {
  const { find, spans, table } = router
  return (method, path, init) => {
    if (USES.pathInQuery) path = pathFromQuery(path, table.basePath)
    if (method.charCodeAt(0) > 96) method = method.toUpperCase()
    if (USES.conditions || !isPlain(path)) return lookUpAnyhow(router, method, path, init)
    const text = trimPath(path)
    const leaf = find(method, text, NO_HOST)
    if (!leaf) return path[0] === '/' ? undefined : lookUpAnyhow(router, method, path)
    if (!leaf.list) return matchOf(router, leaf, text, NO_HOST)
    const { length } = leaf.names
    // Spelled out, as a list of the values would cost an allocation.
    const params = makeParams(
      leaf.list,
      length > 0 && path.slice(spans[0], spans[1]),
      length > 1 && path.slice(spans[2], spans[3]),
      length > 2 && path.slice(spans[4], spans[5]),
      length > 3 && path.slice(spans[6], spans[7]),
      length > 4 && path.slice(spans[8], spans[9]),
      length > 5 && path.slice(spans[10], spans[11]),
    )
    return { route: leaf.route, params }
  }
}
