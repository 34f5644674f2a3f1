import type { HeaderEdits } from '../../config/headers.ts'
import type { EnvValue } from '../../config/values.ts'
import type { QueryEdits } from '../../upstream/options.ts'

export interface ProxyTarget {
  kind: 'proxy'
  upstream: string | EnvValue
  path?: string
}

/**
 * Forwards the request to one of the table's `upstreams`, or to a URL. Without a path, its own is kept.
 *
 * @example all('/billing/{rest*}', proxy('billing', '/v2/{rest}'))
 */
export const proxy = (upstream: string | EnvValue, path?: string): ProxyTarget => ({
  kind: 'proxy',
  upstream,
  path,
})

export interface ProxyCallOptions {
  /** The path below the destination's URL. It is only ever a path: a dot segment is a 400. Default: the request's. */
  path?: string
  /**
   * Edits of the request's query, or keys to set. Text or `URLSearchParams` replaces the whole query.
   * Default: the request's.
   */
  query?: QueryEdits | Values | URLSearchParams | string
  /** Edits of the request's headers, or headers to set, made after the upstream's own. Default: none. */
  headers?: HeaderEdits | Values | Headers
}

/**
 * Forwards the request to an upstream by name, to a URL, or to anything with `fetch`.
 * With no answer it throws the 502, 503 or 504 that `proxy()` would give.
 *
 * @example (c, { params }) => c.var.proxy(c.env.TENANTS.get(params.tenant), { path: params.rest })
 */
export type ContextProxy = (
  to: string | URL | { fetch(request: never): unknown },
  options?: ProxyCallOptions,
) => Promise<Response>

/** Values by name. Null or undefined removes one. */
type Values = Record<string, string | number | null | undefined>
