import type { GroupOptions, RouteOptions, TableOptions } from './options.ts'
import { here, type Source } from './source.ts'
import type { Target } from './targets.ts'

/** What a builder such as `get()` or `group()` returns. */
export interface Entry {
  kind: string
  source?: Source
}

/** Nested lists are flattened, and `false`, null and undefined are skipped. */
export type Entries = readonly (Entry | Entries | false | null | undefined)[]

export interface RouteEntry extends Entry {
  kind: 'route'
  /** `*` is any method. */
  methods: string | readonly string[]
  pattern: string | RegExp
  target: Target
  options?: RouteOptions
}

export interface GroupEntry extends Entry {
  kind: 'group'
  prefix: string
  options?: GroupOptions
  routes: Entries
}

export interface RoutesConfig extends TableOptions {
  routes: Entries
}

export interface TableEntry extends Entry {
  kind: 'table'
  config: RoutesConfig
}

/**
 * The default export of `routes.config.ts`.
 *
 * @example export default defineRoutes({ routes: [get('/users/{id:uint}', 'users#show')] })
 */
export const defineRoutes = (config: RoutesConfig | Entries): TableEntry => ({
  kind: 'table',
  config: Array.isArray(config) ? { routes: config } : (config as RoutesConfig),
  source: here(),
})

/**
 * A route for any method, or several.
 *
 * @example route(['PUT', 'PATCH'], '/users/{id}', 'users#update')
 */
export const route = (
  methods: string | readonly string[],
  pattern: string | RegExp,
  target: Target,
  options?: RouteOptions,
): RouteEntry => ({ kind: 'route', methods, pattern, target, options, source: here() })

type RouteBuilder = (pattern: string | RegExp, target: Target, options?: RouteOptions) => RouteEntry

/** A GET route. It also answers HEAD, unless a HEAD route fits. */
export const get: RouteBuilder = (...rest) => route('GET', ...rest)
/** A POST route. */
export const post: RouteBuilder = (...rest) => route('POST', ...rest)
/** A PUT route. */
export const put: RouteBuilder = (...rest) => route('PUT', ...rest)
/** A PATCH route. */
export const patch: RouteBuilder = (...rest) => route('PATCH', ...rest)
/** A DELETE route. */
export const del: RouteBuilder = (...rest) => route('DELETE', ...rest)
/** A HEAD route, in place of the fallback to GET. */
export const head: RouteBuilder = (...rest) => route('HEAD', ...rest)
/** An OPTIONS route, in place of the automatic 204. */
export const options: RouteBuilder = (...rest) => route('OPTIONS', ...rest)
/** A route for every method. On the same pattern, one that names the method wins. */
export const all: RouteBuilder = (...rest) => route('*', ...rest)

/**
 * Routes that share a prefix and options. Groups nest.
 *
 * @example group('/admin', { use: ['guards#staff'] }, [get('/stats', 'admin#stats')])
 */
export function group(prefix: string, routes: Entries): GroupEntry
export function group(prefix: string, options: GroupOptions | undefined, routes: Entries): GroupEntry
export function group(
  prefix: string,
  second?: GroupOptions | Entries,
  third?: GroupOptions | Entries,
): GroupEntry {
  const { options: shared, routes } = optionsAndRoutes<GroupOptions>(second, third)
  return { kind: 'group', prefix, options: shared, routes: routes as Entries, source: here() }
}

/** Tells the two apart in either order: dropping options that come last could drop a guard. */
export function optionsAndRoutes<Options>(
  second: unknown,
  third: unknown,
): { options?: Options; routes?: Entries } {
  const [routes, shared] = Array.isArray(second) ? [second, third] : [third, second]
  return { options: shared as Options, routes: routes as Entries }
}
