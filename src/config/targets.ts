import type { Destination } from './controllers.ts'
import type { Handler } from './handler.ts'
import type { Json, Reference } from './values.ts'

/** What a builder such as `respond()`, `redirect()` or `proxy()` returns. */
export interface BuiltTarget {
  kind: string
}

/** Beside a module's export, a reference may name a method (`'blog#Blog.view'`) or an action (`'Blog::view'`). */
export type Target =
  | Handler
  | CallableFunction
  | readonly CallableFunction[]
  | Reference
  | BuiltTarget
  | Destination
  | readonly [controller: string | NewableFunction, action: string]

export interface RespondInit {
  /** Default: 200, or 204 without a body. */
  status?: number
  headers?: Record<string, string | string[]>
}

export interface RespondTarget {
  kind: 'respond'
  body?: Json
  init?: RespondInit
}

/** A named route. `params` fills values that the redirecting route does not capture. */
export interface RouteDestination {
  route: string
  params?: Record<string, string | number>
}

export interface RedirectTarget {
  kind: 'redirect'
  to: string | RouteDestination
  status: number
}

/**
 * A fixed response. A string is sent as text, null as no body, and anything else as JSON.
 *
 * @example get('/health', respond({ ok: true }))
 */
export const respond = (body?: Json, init?: RespondInit): RespondTarget => ({ kind: 'respond', body, init })

/**
 * Redirects to a path, a URL or a named route. Values fill the `{placeholders}` and the query is kept.
 *
 * @example get('/people/{id}', redirect('/users/{id}'))
 * @example get('/u/{id}', redirect('user', 302))
 */
export const redirect = (
  to: string | RouteDestination,
  status: 301 | 302 | 303 | 307 | 308 = 301,
): RedirectTarget => ({ kind: 'redirect', to, status })
