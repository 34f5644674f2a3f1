import type { UrlOptions } from '../../config/url.ts'
import { hostOf } from '../path.ts'
import { sameHostPath } from '../template.ts'
import { type Links, refuse } from './links.ts'

export function spellQuery(query: UrlOptions['query']): string {
  if (!query) return ''
  if (typeof query === 'string' || query instanceof URLSearchParams) return `${new URLSearchParams(query)}`
  return Object.entries(query)
    .flatMap(([key, values]) =>
      [values]
        .flat()
        .flatMap((value) =>
          value === undefined || value === null
            ? []
            : `${encodeURIComponent(key)}=${encodeURIComponent(value)}`,
        ),
    )
    .join('&')
}

export const wantsOrigin = ({ full, scheme, https, host, port }: UrlOptions): boolean =>
  Boolean(full || scheme || host || port || https !== undefined)

function spellOrigin(options: UrlOptions, routeHost: string | undefined, base: string | undefined): string {
  const host = options.host ?? routeHost
  const known = new URL(
    base ?? (host ? 'https://h' : refuse("a full URL needs the table's baseUrl, a host, or c.var.url.")),
  )
  const own = known.protocol.slice(0, -1)
  const scheme = options.scheme ?? (options.https === undefined ? own : options.https ? 'https' : 'http')
  // A port belongs to its scheme and host.
  const port = `${options.port ?? (scheme === own && !options.host ? known.port : '')}`
  const isUsual = !port || port === { http: '80', https: '443' }[scheme]
  const origin = `${scheme}://${host ?? known.hostname}${isUsual ? '' : `:${port}`}`
  return /^[a-z][a-z\d+.-]*:\/\/([\w.-]+|\[[\da-f:]+\])(:\d+)?$/i.test(origin)
    ? origin
    : refuse(`${origin} is not an origin.`)
}

export const withoutBase = (path: string, basePath: string): string =>
  path === basePath || path.startsWith(`${basePath}/`) ? sameHostPath(path.slice(basePath.length)) : path

/** Puts the origin, query and fragment around a path. `query` is what the path brings with it. */
export function finishUrl(
  { path, host, query }: { path: string; host?: string; query?: string },
  options: UrlOptions,
  links: Links,
  current: string | undefined,
): string {
  const isElsewhere = host && current && host !== hostOf(current)
  const origin =
    wantsOrigin(options) || isElsewhere ? spellOrigin(options, host, links.baseUrl ?? current) : ''
  const search = [query, spellQuery(options.query)].filter(Boolean).join('&')
  const hash = options.hash ? `#${encodeURI(options.hash.replace(/^#/, '')).replaceAll('#', '%23')}` : ''
  return (
    origin +
    (options.base === false ? withoutBase(path, links.basePath) : path) +
    (search && `?${search}`) +
    hash
  )
}
