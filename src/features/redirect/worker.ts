import type { RedirectStatusCode } from 'hono/utils/http-status'
import { overrule } from '../../http/query.ts'
import { httpError } from '../../runtime/errors.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { SPANS_SEGMENTS, type Template } from '../../runtime/format.ts'
import type { TargetInstance } from '../../runtime/linker.ts'
import { restoreSlashes } from '../../runtime/path.ts'
import { rawValue } from '../../runtime/raw-value.ts'
import { fillTemplate, sameHostPath } from '../../runtime/template.ts'

export interface RedirectData {
  status: number
  /** Empty for the gateway's own origin. Only values from the host may appear in it. */
  origin: Template
  /** Absent if the request's own path is kept. */
  path?: Template
  query: Template
  hash: Template
}

const encode = (value: string): string => encodeURIComponent(restoreSlashes(value))

const redirectTo =
  (to: RedirectData, wholeOrigin?: (origin: string, hop: Hop) => string): TargetInstance =>
  (c, { params }, hop) => {
    const text = (name: string): string =>
      hop.values[hop.leaf.names.indexOf(name)] || (Object.hasOwn(params, name) ? `${params[name]}` : '')
    const fill = (template: Template): string =>
      fillTemplate(template, (name, flags) =>
        flags & SPANS_SEGMENTS ? text(name).split('/').map(encode).join('/') : encode(text(name)),
      )

    // A value that goes from one path to another keeps the client's spelling, as the two may mean different things.
    const asSent = (name: string, flags: number): string => {
      const index = hop.leaf.names.indexOf(name)
      if (!USES.rawValues || !hop.values[index]) return fill([[name, flags & SPANS_SEGMENTS]])
      return flags & SPANS_SEGMENTS ? rawValue(hop, name) : rawValue(hop, name).replaceAll('/', '%2F')
    }

    let path = to.path ? sameHostPath(fillTemplate(to.path, asSent)) : hop.path
    // Part of a mixed segment can be dots alone, which the client would resolve.
    if (/\/(\.|%2e){1,2}(\/|$)/i.test(path)) throw httpError(400, 'a value in the path is a dot segment.')
    const last = to.path?.at(-1)
    const endsInRest = typeof last === 'object' && last[1] & SPANS_SEGMENTS
    if (endsInRest && hop.path.endsWith('/') && !path.endsWith('/')) path += '/'

    const query = overrule(fill(to.query), hop.search.slice(1).replaceAll('#', '%23'))
    const origin = fill(to.origin)
    const location = (wholeOrigin?.(origin, hop) ?? origin) + path + (query && `?${query}`) + fill(to.hash)
    return c.redirect(location, to.status as RedirectStatusCode)
  }

export const redirect = (to: RedirectData): TargetInstance => redirectTo(to)

/** Its `origin` is a host alone, or empty for the request's. */
export interface RedirectPartsData extends RedirectData {
  scheme?: string
  port?: number
}

/** An origin with some of its parts replaced. A scheme brings its default port. */
function withParts(origin: string, host: string, { scheme, port }: RedirectPartsData): string {
  const url = new URL(origin)
  const protocol = scheme ? `${scheme}:` : url.protocol
  // The parser leaves out a port that is its scheme's default.
  return new URL(`${protocol}//${host || url.hostname}:${port ?? (scheme ? '' : url.port)}`).origin
}

export const redirectParts = (to: RedirectPartsData): TargetInstance =>
  redirectTo(to, (host, { origin }) => {
    try {
      return withParts(origin, host, to)
    } catch {
      throw httpError(400, 'the host is not valid.')
    }
  })
