import type { Match } from '../../config/handler.ts'
import type { UrlOptions } from '../../config/url.ts'
import { decodePath, resolvePath, trimPath } from '../path.ts'
import type { Router } from '../router.ts'
import { finishUrl, wantsOrigin, withoutBase } from './finish.ts'
import { type Links, refuse, UrlError } from './links.ts'
import { spellPath } from './spell-path.ts'
import type { BuildUrl } from './url.ts'

/** The generated `reverse()`: the URL of what `match()` returned. */
export function reverseMatch(
  router: Router,
  links: Links,
  { route, params }: Match,
  options: UrlOptions = {},
): string {
  const link = links.routes.find(
    (each) =>
      each.name === route.name && each.pattern === route.pattern && each.destination === route.destination,
  )
  const spelled = spellPath(
    router,
    link ?? refuse('This is not a route of the table.'),
    params,
    options,
    !options.host && wantsOrigin(options),
  )
  return finishUrl(spelled, options, links, undefined)
}

/** The generated `routeExists()`: whether a URL can be made, or for a path, whether some route matches it. */
export function exists(router: Router, buildUrl: BuildUrl, ...[to, params]: Parameters<BuildUrl>): boolean {
  try {
    const decoded = decodePath(resolvePath(buildUrl(to, params)))
    return decoded !== undefined && router.walk(0, trimPath(decoded), undefined, () => true) !== undefined
  } catch (error) {
    if (error instanceof UrlError) return false
    throw error
  }
}

/** The generated `normalize()`: a path without the base path, repeated slashes or a trailing one. */
export function normalizeUrl(basePath: string, url: string): string {
  if (/^[a-z][a-z\d+.-]*:\/\//i.test(url)) return url
  const [, path, rest] = /^([^?#]*)(.*)$/s.exec(url) as string[]
  return withoutBase(`/${path}`.replace(/\/+/g, '/'), basePath).replace(/(?<=.)\/$/, '') + rest
}
