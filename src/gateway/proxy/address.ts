import { httpError } from '../../runtime/errors.ts'
import { SPANS_SEGMENTS, type Template } from '../../runtime/format.ts'
import type { Call } from '../../runtime/linker.ts'
import { rawValue } from '../../runtime/raw-value.ts'
import { fillTemplate, sameHostPath } from '../../runtime/template.ts'
import type { Base } from './pool.ts'

/** Without a `path`, the request's own is kept. */
export interface Rewrite {
  path?: Template
  query?: Template
}

/** Where a request goes below an upstream's URL. */
export interface UpstreamPath {
  path: string
  /** Without its `?`. */
  query: string
  /** The end of the path that the gateway and the upstream have in common. Undefined if there is none. */
  shared?: string
}

// Dots that an upstream might resolve once it has decoded the path, or cut a `;parameter` from it.
const CLIMBS = /(\/|%2f|%5c)(\.|%2e){2}($|\/|;|%2f|%5c|%3b|%00)|\/(\.|%2e)($|\/)/i

export function upstreamPathOf({ path: template, query }: Rewrite, call: Call): UpstreamPath {
  let path = call.path
  let shared: string | undefined = path
  if (template) {
    path = fillTemplate(template, (name) => rawValue(call, name))
    const last = template.at(-1)
    const rest = typeof last === 'object' && last[1] & SPANS_SEGMENTS ? rawValue(call, last[0]) : undefined
    const slash = rest !== undefined && call.path.endsWith('/') && !path.endsWith('/') ? '/' : ''
    path += slash
    shared = rest === undefined ? undefined : (rest && `/${rest}`) + slash
  }
  if (CLIMBS.test(path)) throw httpError(400, 'the path has an encoded dot segment.')
  const own = query
    ? fillTemplate(query, (name) => encodeURIComponent(decodeURIComponent(rawValue(call, name))))
    : ''
  return {
    path,
    query: own && call.search.length > 1 ? `${own}&${call.search.slice(1)}` : own || call.search.slice(1),
    shared,
  }
}

export function upstreamUrl(base: Base, { path, query }: UpstreamPath): string {
  const search = base.query && query ? `${base.query}&${query}` : base.query || query
  return base.origin + (base.path + path || '/') + (search && `?${search}`)
}

const isUnder = (path: string, prefix: string): boolean => path === prefix || path.startsWith(`${prefix}/`)

/** A URL of the upstream's as the gateway's clients must spell it. Other hosts' URLs are left alone. */
export function toGateway(
  location: string,
  base: Base,
  upstreamPath: UpstreamPath,
  call: Call,
  origins: string[],
): string {
  const requested = upstreamUrl(base, upstreamPath)
  if (!URL.canParse(location, requested)) return location
  const url = new URL(location, requested)
  const hostOf = (origin: string): string => origin.split('//')[1]
  // An upstream that believes X-Forwarded-Proto names itself with the gateway's scheme.
  if (!/^https?:$/.test(url.protocol) || !origins.some((origin) => hostOf(origin) === url.host))
    return location

  const { shared = '' } = upstreamPath
  const sent = base.path + upstreamPath.path
  const fits = call.path.endsWith(shared) && sent.endsWith(shared)
  const cut = (path: string): string => (fits && shared ? path.slice(0, -shared.length) : path)
  const [from, to] = isUnder(url.pathname, cut(sent)) ? [cut(sent), cut(call.path)] : [base.path, '']
  const path = isUnder(url.pathname, from) ? to + url.pathname.slice(from.length) : url.pathname
  // The upstream's own query may hold its key.
  const own = base.query.split('&')
  const query = url.search
    .slice(1)
    .split('&')
    .filter((pair) => !base.query || !own.includes(pair))
    .join('&')
  return (
    (/^([a-z][\w+.-]*:)?\/\//i.test(location) ? call.origin : '') +
    sameHostPath(path) +
    (query && `?${query}`) +
    url.hash
  )
}
