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
