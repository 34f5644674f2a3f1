import { overrule } from '../http/query.ts'
import { httpError } from '../runtime/errors.ts'
import type { Hop } from '../runtime/exchange.ts'
import { SPANS_SEGMENTS, type Template } from '../runtime/format.ts'
import { rawValue } from '../runtime/raw-value.ts'
import { fillTemplate } from '../runtime/template.ts'
import type { Base } from './pool.ts'

/** Without a `path`, the request's own is kept. */
export interface UrlTemplates {
  path?: Template
  query?: Template
}

/** Where a request goes below an upstream's URL. */
export interface UpstreamPath {
  path: string
  /** Without its `?`. */
  query: string
  /** The part of the query that the target wrote. */
  ownQuery?: string
  /** The part that edits have set. It may hold a secret. */
  setQuery?: string
  /** The end of the path that the gateway and the upstream have in common. Undefined if there is none. */
  shared?: string
}

// Dots that an upstream might resolve once it has decoded the path, or cut a `;parameter` from it.
const CLIMBS = /(\/|%2f|%5c)(\.|%2e){2}($|\/|;|%2f|%5c|%3b|%00)|\/(\.|%2e)($|\/)/i

// @early
export function refuseClimbing(path: string): void {
  // Few paths have a dot or an escape, and so most isolates never compile the expression.
  if ((path.includes('.') || path.includes('%')) && CLIMBS.test(path))
    throw httpError(400, 'the path has an encoded dot segment.')
}

// @early
export function upstreamPathOf({ path: template, query }: UrlTemplates, hop: Hop): UpstreamPath {
  let path = hop.path
  let shared: string | undefined = path
  if (USES.rawValues && template) {
    path = fillTemplate(template, (name) => rawValue(hop, name))
    const last = template.at(-1)
    const rest = typeof last === 'object' && last[1] & SPANS_SEGMENTS ? rawValue(hop, last[0]) : undefined
    const slash = rest !== undefined && hop.path.endsWith('/') && !path.endsWith('/') ? '/' : ''
    path += slash
    shared = rest === undefined ? undefined : (rest && `/${rest}`) + slash
  }
  refuseClimbing(path)
  const ownQuery =
    USES.rawValues && query
      ? fillTemplate(query, (name) => encodeURIComponent(decodeURIComponent(rawValue(hop, name))))
      : ''
  return { path, query: overrule(ownQuery, hop.search.slice(1)), ownQuery, shared }
}

// @early
export function upstreamUrl(base: Base, { path, query }: UpstreamPath): string {
  const search = overrule(base.query, query)
  return base.origin + (base.path + path || '/') + (search && `?${search}`)
}
