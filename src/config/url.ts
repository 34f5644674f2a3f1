import type { Destination } from './controllers.ts'
import type { RouteContext, RouteName, Routes } from './handler.ts'

type QueryValue = string | number | boolean | null | undefined

export interface UrlOptions {
  /** A list repeats its key; null and undefined are left out. */
  query?: Record<string, QueryValue | QueryValue[]> | URLSearchParams | string
  hash?: string
  /** One of the route's `extensions`. */
  ext?: string
  /** Starts the URL with the route's host, the table's `baseUrl` or the current request's origin. */
  full?: boolean
  /** This and the next three each give a full URL. */
  scheme?: string
  https?: boolean
  host?: string
  port?: number
  /** `false` leaves the table's `basePath` out. */
  base?: boolean
  /** `key:value` segments, for a route with `namedSegments`. */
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
