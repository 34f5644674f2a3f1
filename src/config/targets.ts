import type { Destination } from './controllers.ts'
import type { AnyHandler, Listed } from './route-handler.ts'
import type { Json, Reference } from './values.ts'

/** What a builder such as `respond()`, `redirect()` or `proxy()` returns. */
export interface BuiltTarget {
  kind: string
}

/** Beside a module's export, a reference may name a method (`'blog#Blog.view'`) or an action (`'Blog::view'`). */
export type Target<Code = AnyHandler> =
  | Code
  | readonly Listed<Code>[]
  | Reference
  | BuiltTarget
  | Destination
  | readonly [controller: string | NewableFunction, action: string]

export interface RespondInit {
  /** The response's status. Default: 200, or 204 without a body; 404 as `notFound` and 405 as `methodNotAllowed`. */
  status?: number
  /** The response's headers. A list repeats its header. Default: a `content-type` that fits the body. */
  headers?: Record<string, string | string[]>
}

export interface RespondTarget {
  kind: 'respond'
  body?: Json
  init?: RespondInit
}

/** A named route. `params` fills values that the redirecting route does not capture. */
export interface RouteDestination {
  /** The name of the route to redirect to. */
  route: string
  /** Values that the redirecting route does not capture. Default: none. */
  params?: Record<string, string | number>
}

/** The parts of a URL to redirect to. One that is left out is the request's. */
export interface UrlParts {
  /** `'http'` or `'https'`. Without a `port`, it brings its default one. Default: the request's. */
  scheme?: 'http' | 'https'
  /** A name without a port. It may hold the `{placeholders}` of the route's host. Default: the request's. */
  host?: string
  /** The port. Default: that of `scheme` if it is given, or else the request's. */
  port?: number
  /** The path, with `{placeholders}` and any query or fragment. Default: the request's. */
  path?: string
}

export interface RedirectTarget {
  kind: 'redirect'
  to: string | RouteDestination | UrlParts
  status: number
}

export interface RewriteOptions {
  /** A status from 400 to 599 that is sent in place of a 200, as for an error page. Default: the answer's own. */
  status?: number
}

export interface RewriteTarget extends RewriteOptions {
  kind: 'rewrite'
  path: string
}

export interface BucketTarget {
  kind: 'bucket'
  binding: string
  key?: string
}

/**
 * A fixed response. A string is sent as text, null as no body, and anything else as JSON.
 *
 * @example get('/health', respond({ ok: true }))
 */
export const respond = (body?: Json, init?: RespondInit): RespondTarget => ({ kind: 'respond', body, init })

/**
 * Redirects to a path, a URL, a named route, or the request's URL with some parts changed.
 * Values fill the `{placeholders}` and the query is kept. The default status is 301.
 *
 * @example get('/people/{id}', redirect('/users/{id}'))
 * @example get('/u/{id}', redirect('user', 302))
 * @example all('/*', redirect({ scheme: 'https' }, 308), { when: { scheme: 'http' } })
 */
export const redirect = (
  to: string | RouteDestination | UrlParts,
  status: 301 | 302 | 303 | 307 | 308 = 301,
): RedirectTarget => ({ kind: 'redirect', to, status })

/**
 * Answers as another path of the table would, behind both routes' policies. The client sees no redirect.
 *
 * @example get('/old/{id}', rewrite('/new/{id}'))
 * @example defineRoutes({ notFound: rewrite('/404.html', { status: 404 }), routes })
 */
export const rewrite = (path: string, options?: RewriteOptions): RewriteTarget => ({
  ...options,
  kind: 'rewrite',
  path,
})

/**
 * Serves an object of an R2 bucket, with ranges, conditional requests and HEAD.
 * `key` takes `{placeholders}`. Default: the request's path, decoded and without its first slash.
 *
 * @example get('/downloads/{file+}', bucket('FILES', 'releases/{file}'))
 */
export const bucket = (binding: string, key?: string): BucketTarget => ({ kind: 'bucket', binding, key })
