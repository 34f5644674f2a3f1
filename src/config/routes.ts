import type { GroupOptions, RouteOptions, TableOptions } from './options.ts'
import type { DefineRoutes, EntriesAt, GroupBuilder, MethodBuilder, RouteBuilder } from './signatures.ts'
import { here, type Source } from './source.ts'
import type { Outermost, Within } from './surroundings.ts'
import type { Target } from './targets.ts'

/** What a builder such as `get()` or `group()` returns. */
export interface Entry {
  kind: string
  source?: Source
}

/**
 * Nested lists are flattened, and `false`, null and undefined are skipped.
 * A list that is written apart from its group can name the prefix that it stands under, which types its `params`.
 *
 * @example const posts: Entries<'/users/{user:uint}'> = [get('/posts', (c, { params }) => postsOf(params.user))]
 */
export type Entries<Prefix extends string = string> = EntriesAt<Within<Outermost, Prefix>>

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
  /** The routes and groups. Nested lists are flattened, and `false`, null and undefined are skipped. */
  routes: Entries
}

export interface TableEntry extends Entry {
  kind: 'table'
  config: RoutesConfig
}

/**
 * The default export of `routes.config.ts`.
 *
 * @example export default defineRoutes({ routes: [get('/users/{id:uint}', users.show)] })
 */
export const defineRoutes = ((config: RoutesConfig | Entries): TableEntry => ({
  kind: 'table',
  config: Array.isArray(config) ? { routes: config } : (config as RoutesConfig),
  source: here(),
})) as DefineRoutes

/**
 * A route for any method, or several.
 *
 * @example route(['PUT', 'PATCH'], '/users/{id}', users.update)
 */
export const route = ((
  methods: string | readonly string[],
  pattern: string | RegExp,
  target: Target,
  options?: RouteOptions,
): RouteEntry => ({ kind: 'route', methods, pattern, target, options, source: here() })) as RouteBuilder

const builderFor = <Method extends string>(method: Method) =>
  ((pattern: string, target: Target, options?: RouteOptions): RouteEntry =>
    route(method, pattern, target, options)) as MethodBuilder<Method>

/**
 * A GET route. It also answers HEAD, unless a HEAD route fits.
 *
 * @example get('/users/{id:uint}', (c, { params }) => ({ id: params.id }))
 */
export const get: MethodBuilder<'GET'> = /* @__PURE__ */ builderFor('GET')
/**
 * A POST route.
 *
 * @example post('/users', users.add, { body: z.object({ name: z.string() }) })
 */
export const post: MethodBuilder<'POST'> = /* @__PURE__ */ builderFor('POST')
/** A PUT route. */
export const put: MethodBuilder<'PUT'> = /* @__PURE__ */ builderFor('PUT')
/** A PATCH route. */
export const patch: MethodBuilder<'PATCH'> = /* @__PURE__ */ builderFor('PATCH')
/** A DELETE route. */
export const del: MethodBuilder<'DELETE'> = /* @__PURE__ */ builderFor('DELETE')
/** A HEAD route, in place of the fallback to GET. */
export const head: MethodBuilder<'HEAD'> = /* @__PURE__ */ builderFor('HEAD')
/** An OPTIONS route, in place of the automatic 204. */
export const options: MethodBuilder<'OPTIONS'> = /* @__PURE__ */ builderFor('OPTIONS')
/**
 * A route for every method. On the same pattern, one that names the method wins.
 *
 * @example all('/api/*', proxy('api'))
 */
export const all: MethodBuilder<'*'> = /* @__PURE__ */ builderFor('*')

/**
 * Routes that share a prefix and options. Groups nest.
 *
 * @example group('/admin', { use: [staffOnly] }, [get('/stats', admin.stats)])
 */
export const group = ((
  prefix: string,
  second?: GroupOptions | Entries,
  third?: GroupOptions | Entries,
): GroupEntry => {
  const { options: shared, routes } = optionsAndRoutes<GroupOptions>(second, third)
  return { kind: 'group', prefix, options: shared, routes: routes as Entries, source: here() }
}) as GroupBuilder

/** Tells the two apart in either order: dropping options that come last could drop a guard. */
export function optionsAndRoutes<Options>(
  second: unknown,
  third: unknown,
): { options?: Options; routes?: Entries } {
  const [routes, shared] = Array.isArray(second) ? [second, third] : [third, second]
  return { options: shared as Options, routes: routes as Entries }
}
