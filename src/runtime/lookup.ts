import type { Match } from '../config/handler.ts'
import { readParams } from './params.ts'
import { decodePath, hostOf, isPlain, resolvePath, trimPath } from './path.ts'
import { pathFromQuery } from './path-in-query.ts'
import type { Router } from './router.ts'

/** The generated `match()`. It takes a path, or a whole URL where hosts matter. */
export function lookUp(router: Router, method: string, path: string): Match | undefined {
  let host = ''
  if (USES.pathInQuery) path = pathFromQuery(path, router.table.basePath)
  try {
    if (path[0] !== '/') {
      const isUrl = /^https?:\/\//i.test(path)
      if (USES.hosts && isUrl) host = hostOf(path)
      path = isUrl ? new URL(path).pathname : `/${path}`
    }
    const escaped = !isPlain(path)
    const decoded = escaped ? decodePath(resolvePath(path)) : path
    if (decoded === undefined) return undefined
    const text = trimPath(decoded)
    const entry = router.find(method.charCodeAt(0) > 96 ? method.toUpperCase() : method, text, host)
    if (!entry) return undefined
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
