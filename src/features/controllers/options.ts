import type { Code, Namespace } from '../../config/code.ts'
import type { GroupOptions } from '../../config/options.ts'
import type { Entries, Entry } from '../../config/routes.ts'
import { optionsAndRoutes } from '../../config/routes.ts'
import { here } from '../../config/source.ts'
import type { EnvValue, Json, Reference } from '../../config/values.ts'

export interface RefValue {
  kind: 'ref'
  reference: Reference
}

/**
 * Names an export where a plain string would be taken as text.
 *
 * @example dependencies: [ref('./src/mailer.ts#mailer'), env('DB'), 'plain text']
 */
export const ref = (reference: Reference | object): RefValue => ({
  kind: 'ref',
  reference: reference as Reference,
})

export interface ControllerDefaults {
  /**
   * Passed to a controller's constructor after the context. Default: none.
   *
   * @example dependencies: [env('DB'), mailer]
   */
  dependencies?: (Json | EnvValue | RefValue | object)[] | false
  /**
   * Whether a method's arguments take the path's values by `'name'` or by `'position'`.
   * Default: `'name'`, or `'position'` in Tessera's syntax.
   */
  bind?: 'name' | 'position' | false
  /** A class whose methods the routes name, as in `get('/', 'index')`. Default: none. */
  controller?: Reference | Code | Namespace | false
  /** `false` gives a method one route for each leading run of its parameters. Default: `true`. */
  smartAutoRouting?: boolean
  /** Puts a method's required text, number and boolean parameters in its automatic route's path. Default: `false`. */
  primitivesInPath?: boolean
}

export interface ControllerOptions extends GroupOptions {
  /** The prefix; `''` for the root. Default: the class's name in lower case. */
  path?: string
  /** Keeps `auth` for the protected methods alone. Default: `false`. */
  openPublic?: boolean
}

export interface ControllerEntry extends Entry {
  kind: 'controller'
  reference: Reference
  options?: ControllerOptions
}

/**
 * Routes every method of a class, by its name and its `@url` lines.
 *
 * @example controller(Api, { path: 'v1' })
 */
export const controller = (
  reference: Reference | Code | Namespace,
  options?: ControllerOptions,
): ControllerEntry => ({
  kind: 'controller',
  reference: reference as Reference,
  options,
  source: here(),
})

export interface FallbacksOptions extends GroupOptions {
  /** Controllers to leave out. Default: none. */
  except?: string[]
}

export interface FallbacksEntry extends Entry {
  kind: 'fallbacks'
  options?: FallbacksOptions
}

/**
 * `/{controller}` and `/{controller}/{action}/*`, for the public methods of the controller classes that exist.
 *
 * @example prefix('Admin', [fallbacks({ except: ['Users'] })])
 */
export const fallbacks = (options?: FallbacksOptions): FallbacksEntry => ({
  kind: 'fallbacks',
  options,
  source: here(),
})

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
