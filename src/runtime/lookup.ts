import type { Match } from '../config/handler.ts'
import { DATA_SLASH } from './format.ts'
import { readParams } from './params.ts'
import { decodePath, hostOf, resolvePath, trimPath } from './path.ts'
import { pathFromQuery } from './path-in-query.ts'
import type { Router } from './router.ts'

function lookUpAnyhow(router: Router, method: string, given: string): Match | undefined {
  const isUrl = given[0] !== '/' && /^https?:\/\//i.test(given)
  const host = USES.hosts && isUrl ? hostOf(given) : ''
  const decoded = decodePath(
    resolvePath(isUrl ? new URL(given).pathname : given[0] === '/' ? given : `/${given}`),
  )
  const text = trimPath(decoded ?? '')
  const entry = decoded && router.find(method, text, host)
  if (!entry) return undefined
  try {
    const escaped = text.includes(DATA_SLASH)
    return {
      route: entry.route,
      params: readParams(entry, router.values(entry, text, host), escaped, router.table),
    }
  } catch (error) {
    // What the worker would refuse with a 4xx matches nothing.
    if ((error as { status: number })?.status < 500) return undefined
    throw error
  }
}

/** The generated `match()`. It takes a path, or a whole URL where hosts matter. */
export function lookUp(router: Router, method: string, path: string): Match | undefined {
  if (USES.pathInQuery) path = pathFromQuery(path, router.table.basePath)
  if (method.charCodeAt(0) > 96) method = method.toUpperCase()
  const entry = router.findAsSent(method, path, '')
  if (entry === null && path[0] === '/') return undefined
  if (!entry?.list) return lookUpAnyhow(router, method, path)
  const { length } = entry.names
  const { spans } = router
  // Spelled out, as a list of the values would cost an allocation.
  const params = router.table.params(
    entry.list,
    length > 0 && path.slice(spans[0], spans[1]),
    length > 1 && path.slice(spans[2], spans[3]),
    length > 2 && path.slice(spans[4], spans[5]),
    length > 3 && path.slice(spans[6], spans[7]),
    length > 4 && path.slice(spans[8], spans[9]),
    length > 5 && path.slice(spans[10], spans[11]),
  )
  return { route: entry.route, params }
}
