import type { RouteContext, RouteName, Routes } from './handler.ts'
import type { Destination } from './targets.ts'

type QueryValue = string | number | boolean | null | undefined

export interface UrlOptions {
  /**
   * The query, as an object, text or `URLSearchParams`. A list repeats its key; null and undefined are left out.
   * Default: none.
   */
  query?: Record<string, QueryValue | QueryValue[]> | URLSearchParams | string
  /** The fragment. Default: none. */
  hash?: string
  /** One of the route's `extensions`. Default: none. */
  ext?: string
  /** Starts the URL with the route's host, the table's `baseUrl` or the current request's origin. Default: `false`. */
  full?: boolean
  /** Gives a full URL with this scheme. Default: the origin's. */
  scheme?: string
  /** Gives a full URL with `https`, or with `http` if it is false. Default: the origin's scheme. */
  https?: boolean
  /** Gives a full URL with this host. Default: the origin's. */
  host?: string
  /** Gives a full URL with this port. Default: the origin's, unless the scheme or host is changed. */
  port?: number
  /** `false` leaves the table's `basePath` out. Default: `true`. */
  base?: boolean
  /** `key:value` segments, for a route with `namedSegments`. Default: none. */
  named?: Record<string, string | number>
}

/** A route's values in path order, or in the order of its `pass`. A final `*` takes all that are left. */
export type Positional = readonly (string | number)[]

/** An action, as an object or as `[Plugin.][Prefix/]Controller::action`; or a path, which gets the base path. */
export type Place = Destination | `${string}::${string}` | `/${string}`

type LinkParams<Name extends RouteName> = Routes[Name] extends { link: infer Params } ? Params : never

/**
 * The URL of a named route or an action. Throws on a missing or ill-typed value.
 *
 * @example url('user', { id: 7 }, { query: { tab: 'posts' } }) // '/users/7?tab=posts'
 */
export interface Url {
  (to: Place, params?: Record<string, unknown> | Positional, options?: UrlOptions): string
  <Name extends RouteName>(
    name: Name,
    ...rest: Record<never, never> extends LinkParams<Name>
      ? [params?: LinkParams<Name> | Positional, options?: UrlOptions]
      : [params: LinkParams<Name> | Positional, options?: UrlOptions]
  ): string
}

/** Without a name, the current request's URL, with any values given in place of its own. */
export type ContextUrl = ((
  current?: undefined,
  params?: Record<string, unknown>,
  options?: UrlOptions,
) => string) &
  Url

/** Runs before each URL is made, and returns the values to use. The exported `url()` has no context. */
export type UrlFilter = (
  params: Record<string, unknown>,
  c: RouteContext | undefined,
  to: string,
) => Record<string, unknown>
