import type { ControllerDefaults } from '../features/controllers/options.ts'
import type { ProxyOptions, Upstream } from '../upstream/options.ts'
import type { Converter, Schema, Use } from './code.ts'
import type { Conditions } from './conditions.ts'
import type { RouteContext } from './handler.ts'
import type { PolicyOptions } from './policies.ts'
import type { Target } from './targets.ts'
import type { UrlFilter } from './url.ts'
import type { Json, Reference } from './values.ts'

/** Options that flow from the table through groups to routes. The nearest wins and `false` switches one off. */
export interface SharedOptions extends PolicyOptions, ProxyOptions, ControllerDefaults {
  /**
   * How patterns are written: `'native'`, `'hono'`, `'openapi'`, a PHP router's syntax, or a reader of your own.
   * Default: `'native'`.
   */
  syntax?:
    | 'native'
    | 'hono'
    | 'tessera'
    | 'phreeze'
    | 'zelasli'
    | 'cake'
    | 'openapi'
    | (Reference & {})
    | CallableFunction
    | false
  /**
   * Converters by parameter: functions from the text to the value that handlers get. Merges. Default: none.
   *
   * @example parse: { tags: (text: string) => text.split(',') }
   */
  parse?: Record<string, Reference | Converter | false> | false
  /** Put before the names of routes. Concatenates. Default: none. */
  namePrefix?: string | false
  /**
   * How `resources()`, `prefix()`, `plugin()` and `fallbacks()` spell names in paths: `'dashed'` or
   * `'underscored'`.
   * Default: `'dashed'`.
   */
  inflect?: 'dashed' | 'underscored' | false
  /** Reads the `key:value` segments of a final `*` into `params._named`. Default: `false`. */
  namedSegments?:
    | boolean
    | {
        /** What stands between a key and its value, in place of `:`. */
        separator: string
      }
  /** Values that `c.var.url` carries over from the current request into links to these routes. Default: none. */
  persist?: string[] | false
  /**
   * The hosts to answer for: `api.example.com`, `*.example.com`, `{tenant}.example.com`, or a list.
   * Default: any.
   */
  host?: string | string[] | false
  /** Tests of the request's headers, cookies, query and more. Concatenates. Default: none. */
  when?: Conditions | false
  /**
   * Regular expressions that whole values must match, by parameter. Merges. Default: none.
   *
   * @example where: { code: /[A-Z]{3}/ }
   */
  where?: Record<string, RegExp | string | false> | false
  /**
   * Values for parameters that the request does not supply. Merges. Default: none.
   *
   * @example get('/posts/{page:uint?}', posts.list, { defaults: { page: 1 } })
   */
  defaults?: Record<string, Json> | false
  /**
   * File extensions that may follow the path; the one used is `params._ext`. Default: none.
   *
   * @example extensions: ['json', 'xml']
   */
  extensions?: string[] | false
  /**
   * Hono middleware, the outermost first. Concatenates. Default: none.
   *
   * @example use: [secureHeaders(), staffOnly]
   */
  use?: Use | readonly Use[] | false
  /** Data of your own, at `c.var.route.meta`. Merges. Default: none. */
  meta?: Record<string, Json> | false
  /**
   * The codes of warnings that are meant here, which the build then leaves out. Concatenates. On the table,
   * `'notFound:unguarded'` is for that target alone, and likewise for `methodNotAllowed`.
   * Default: none.
   *
   * @example intended: ['unguarded']
   */
  intended?: string[] | false
}

export interface GroupOptions extends SharedOptions {}

export interface RouteOptions extends SharedOptions {
  /** Names the route for `url()` and `Handler<name>`. Default: none. */
  name?: string
  /** The higher settles a tie between two routes. Default: 0. */
  priority?: number
  /** The names of the values to give a controller's method, in order. Default: as `bind` says. */
  pass?: string[]
  /**
   * Names segments by their position in the path, counted from 0. Default: none.
   *
   * @example params: { id: 1 }
   */
  params?: Record<string, number>
  /** A schema that validates the query string, and types the handler's `query`. Default: none. */
  query?: Schema
  /**
   * A schema that validates a JSON or form body, and types the handler's `body`. Default: none.
   *
   * @example body: z.object({ name: z.string() })
   */
  body?: Schema
  /** Schemas for the other parts of a request. Default: none. */
  validate?: {
    /** A schema for the path's values. Default: none. */
    path?: Schema
    /** A schema for the headers, whose names are in lower case. Default: none. */
    header?: Schema
  }
}

export interface TypeDefinition {
  /** A regular expression that must match the whole value. */
  pattern: RegExp | string
  /**
   * A function from the text to the value that handlers get. It may throw an `HTTPException`.
   * Default: the value stays text.
   */
  parse?: Reference | Converter
  /**
   * `false` refuses lengths, as in `{x:type(3,5)}`. `true` also repeats a one-character pattern.
   * Default: lengths are taken, and the pattern is not repeated.
   */
  lengths?: boolean
  /**
   * `false` keeps the type to one segment even though its pattern can match a slash.
   * Default: whether the pattern can match a slash.
   */
  spans?: boolean
}

export interface TableOptions extends SharedOptions {
  /**
   * A date: the warnings that existed on that day fail the build. Default: `false`.
   *
   * @example strict: '2026-12-25'
   */
  strict?: boolean | `${number}-${number}-${number}`
  /** Whether the most `'specific'` route wins, or the first `'declared'` that fits. Default: `'specific'`. */
  order?: 'specific' | 'declared'
  /**
   * `'strict'` tells `/a` from `/a/`. `'redirect'` also redirects to the declared one, with 301 for GET and HEAD
   * and 308 otherwise.
   * Default: `'ignore'`.
   */
  trailingSlash?: 'ignore' | 'strict' | 'redirect'
  /** `false` matches literal text in any case. Values and types keep theirs. Default: `true`. */
  caseSensitive?: boolean
  /** Reads `/a//b` as `/a/b`. Default: `false`. */
  mergeSlashes?: boolean
  /**
   * Parameter types of your own, by name. Default: none.
   *
   * @example types: { sku: { pattern: /[A-Z]{3}-\d+/ } }
   */
  types?: Record<string, TypeDefinition>
  /**
   * Where `proxy()` can send requests, by name. Default: none.
   *
   * @example upstreams: { billing: { url: env('BILLING_URL'), timeout: '5s' } }
   */
  upstreams?: Record<string, Upstream>
  /** A literal prefix for every route, such as `/api`. Default: none. */
  basePath?: string
  /** Prefixes under which a route fails the build. Default: none. */
  reserved?: string[]
  /** `'query'` reads `/app?/foo/x` as `/foo/x`. Default: `'path'`. */
  pathFrom?: 'path' | 'query'
  /** Functions that adjust the values of every URL before it is made. Default: none. */
  urlFilters?: Reference | UrlFilter | readonly (Reference | UrlFilter)[]
  /** The `info` of the table's OpenAPI document. Default: the title `API` and the version `1.0.0`. */
  info?: {
    /** The API's name. Default: `'API'`. */
    title?: string
    /** The API's version. Default: `'1.0.0'`. */
    version?: string
    /** What the API is for. Default: none. */
    description?: string
  }
  /** The origin of full URLs, such as `https://api.example.com`. Default: the current request's, in `c.var.url`. */
  baseUrl?: string
  /**
   * The target for a request that no route takes. Default: a JSON 404.
   *
   * @example notFound: proxy('legacy')
   */
  notFound?: Target
  /** The target for a path that has routes, but none for the method. `Allow` is set for it. Default: a JSON 405. */
  methodNotAllowed?: Target
  /** `(error, c) => response` for anything thrown. Returning nothing leaves the default. Default: a JSON error. */
  onError?: Reference | ((error: Error, c: RouteContext) => unknown)
  /**
   * Context variables, such as `url`, to include even though the build finds no use of them in your code.
   * Default: none.
   */
  provide?: string[]
  /**
   * Modules to load when the worker starts, and not in the first request that needs them: packages, references or
   * the code itself. `true` loads all. Default: none.
   *
   * @example preload: ['zod']
   */
  preload?: boolean | Reference | readonly (Reference | object)[]
  /**
   * How the config's code gets into the worker. `'lift'` copies it out of the config. `'run'` has the worker run the
   * config in its first request. `'auto'` lifts unless the build finds that the copy might answer otherwise.
   * Default: `'auto'`.
   */
  inlineCode?: 'auto' | 'lift' | 'run'
}
