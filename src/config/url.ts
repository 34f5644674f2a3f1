import type { Routes } from '../index.ts'
import type { RouteName } from './handler.ts'

type QueryValue = string | number | boolean | null | undefined

export interface UrlOptions {
  /** A list repeats its key; null and undefined are left out. */
  query?: Record<string, QueryValue | QueryValue[]> | URLSearchParams | string
  hash?: string
  /** One of the route's `extensions`. */
  ext?: string
  /** Starts the URL with the route's host, the table's `baseUrl` or the current request's origin. */
  full?: boolean
}

type LinkParams<Name extends RouteName> = Routes[Name] extends { link: infer Params } ? Params : never

/**
 * The URL of a named route. Throws on a missing or ill-typed value.
 *
 * @example url('user', { id: 7 }, { query: { tab: 'posts' } }) // '/users/7?tab=posts'
 */
export type Url = <Name extends RouteName>(
  name: Name,
  ...rest: Record<never, never> extends LinkParams<Name>
    ? [params?: LinkParams<Name>, options?: UrlOptions]
    : [params: LinkParams<Name>, options?: UrlOptions]
) => string
