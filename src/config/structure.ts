import type { GroupOptions, RouteOptions } from './options.ts'
import { type Entries, type Entry, optionsAndRoutes, route } from './routes.ts'
import { here } from './source.ts'
import type { Target } from './targets.ts'

export interface ResourcesOptions extends GroupOptions {
  /**
   * The actions to route, of `index`, `add` (or `create`), `view`, `edit` (or `update`), `delete` and the keys of
   * `map`.
   * Default: all.
   */
  only?: string[]
  /** Other names for the actions' exports or methods, as in `{ edit: 'update' }`. Default: none. */
  actions?: Record<string, string>
  /**
   * More routes, by key. Default: none.
   *
   * @example map: { publish: { method: 'POST', path: '{id}/publish' } }
   */
  map?: Record<
    string,
    {
      /** The export or method that answers. Default: the key. */
      action?: string
      /** The route's method, or a list. Default: `'GET'`. */
      method?: string | string[]
      /** The path below the resource's. Default: the key. */
      path?: string
    }
  >
  /** The resource's path. Default: the inflected name. */
  path?: string
  /** A regular expression that an id must match. Default: digits or a UUID. */
  id?: RegExp | string
  /** Routes the resource as if it stood in `prefix()` of this name. Default: none. */
  prefix?: string
}

export interface NamespaceOptions extends GroupOptions {
  /** The group's path. Default: the inflected name. */
  path?: string
}

export interface NestingEntry<Options> extends Entry {
  name: string
  options?: Options
  routes?: Entries
}

type Nesting<Options> = {
  (name: string, routes?: Entries): NestingEntry<Options>
  (name: string, options: Options, routes?: Entries): NestingEntry<Options>
}

const nesting =
  <Options>(kind: string): Nesting<Options> =>
  (name: string, second?: Options | Entries, third?: Entries) => ({
    kind,
    name,
    ...optionsAndRoutes<Options>(second, third),
    source: here(),
  })

/**
 * The routes `index`, `add`, `view`, `edit` and `delete` of a handler module or class. Nested routes go under one item.
 *
 * @example resources('articles', { only: ['index', 'view'] }, [resources('comments')])
 */
export const resources: Nesting<ResourcesOptions> = /* @__PURE__ */ nesting('resources')

/**
 * A group whose controllers are in a folder of that name.
 *
 * @example prefix('Admin', [resources('users')]) // /admin/users, from src/handlers/admin/users.ts
 */
export const prefix: Nesting<NamespaceOptions> = /* @__PURE__ */ nesting('prefix')

/** Like `prefix()`, for the outermost folder: the `Cms` of `Cms.Articles::edit`. */
export const plugin: Nesting<NamespaceOptions> = /* @__PURE__ */ nesting('plugin')

/**
 * Routes as an object from patterns to targets. Each takes every method, unless its key names one.
 *
 * @example routeMap({ 'GET:customers/(:num)': { route: 'Customer.View', params: { id: 1 } } })
 */
export const routeMap = (map: Record<string, Target | (RouteOptions & { route: Target })>): Entries =>
  Object.entries(map).map(([pattern, value]) => {
    const { route: target, ...options } =
      typeof value === 'object' && value && 'route' in value ? value : { route: value }
    return route('*', pattern, target, options)
  })
