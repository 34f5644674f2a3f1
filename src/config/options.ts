import type { Converter, Schema, Use } from './code.ts'
import type { Conditions } from './conditions.ts'
import type { ControllerDefaults } from './controllers.ts'
import type { RouteContext } from './handler.ts'
import type { PolicyOptions } from './policies.ts'
import type { ProxyOptions, Upstream } from './proxy.ts'
import type { Target } from './targets.ts'
import type { UrlFilter } from './url.ts'
import type { Json, Reference } from './values.ts'

/** Options that flow from the table through groups to routes. The nearest wins and `false` switches one off. */
export interface SharedOptions extends PolicyOptions, ProxyOptions, ControllerDefaults {
  /** How patterns are written: a built-in syntax, or a reference to a reader of your own. */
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
  /** Converters by parameter: functions from the text to the value that handlers get. Merges. */
  parse?: Record<string, Reference | Converter | false> | false
  /** Put before the names of routes. Concatenates. */
  namePrefix?: string | false
  /** How `resources()`, `prefix()`, `plugin()` and `fallbacks()` spell names in paths. Default: `'dashed'`. */
  inflect?: 'dashed' | 'underscored' | false
  /** Reads the `key:value` segments of a final `*` into `params._named`. */
  namedSegments?: boolean | { separator: string }
  /** Values that `c.var.url` carries over from the current request into links to these routes. */
  persist?: string[] | false
  /** `api.example.com`, `*.example.com` or `{tenant}.example.com`, or a list of them. */
  host?: string | string[] | false
  /** Tests of the request's headers, cookies, query and more. Those of enclosing groups hold too. */
  when?: Conditions | false
  /** A regular expression that the whole of a parameter's value must match. Merges. */
  where?: Record<string, RegExp | string | false> | false
  /** Values for parameters that the request does not supply. Merges. */
  defaults?: Record<string, Json> | false
  /** File extensions that may follow the path; the one used is `params._ext`. */
  extensions?: string[] | false
  /** Hono middleware, the outermost first. Concatenates. */
  use?: Use | readonly Use[] | false
  /** Data of your own, at `c.var.route.meta`. Merges. */
  meta?: Record<string, Json> | false
  /**
   * The codes of warnings that are meant here, which the build then leaves out. Concatenates.
   * On the table, `'notFound:unguarded'` is for that target alone, and likewise for `methodNotAllowed`.
   *
   * @example intended: ['unguarded']
   */
  intended?: string[] | false
}

export interface GroupOptions extends SharedOptions {}

export interface RouteOptions extends SharedOptions {
  /** Names the route for `url()` and `Handler<name>`. */
  name?: string
  /** The higher settles a tie between two routes. Default: 0. */
  priority?: number
  /** The values to give a controller's method, in order. */
  pass?: string[]
  /** Names segments by their position in the path, counted from 0. */
  params?: Record<string, number>
  /** Validates the query string, and types the handler's `query`. */
  query?: Schema
  /** Validates a JSON or form body, and types the handler's `body`. */
  body?: Schema
  /** Validates the path's values and the headers, whose names are in lower case. */
  validate?: { path?: Schema; header?: Schema }
}

export interface TypeDefinition {
  /** Must match the whole value. If it can match a slash, the type spans segments. */
  pattern: RegExp | string
  /** A function from the text to the value that handlers get. It may throw an `HTTPException`. */
  parse?: Reference | Converter
  /** `false` refuses lengths, as in `{x:type(3,5)}`. `true` also repeats a one-character pattern. */
  lengths?: boolean
  /** `false` keeps the type to one segment even though its pattern can match a slash. */
  spans?: boolean
}

export interface TableOptions extends SharedOptions {
  /** Makes every warning an error, which fails the build. Default: false. */
  strict?: boolean
  /** Whether the most specific route wins, or the first that fits. Default: `'specific'`. */
  order?: 'specific' | 'declared'
  /** Default: `'ignore'`. */
  trailingSlash?: 'ignore' | 'strict' | 'redirect'
  /** `false` matches literal text in any case; values keep theirs. Default: true. */
  caseSensitive?: boolean
  /** Reads `/a//b` as `/a/b`. Default: false. */
  mergeSlashes?: boolean
  /** Parameter types of your own. */
  types?: Record<string, TypeDefinition>
  /** Where `proxy()` can send requests, by name. */
  upstreams?: Record<string, Upstream>
  /** A literal prefix for every route, such as `/api`. */
  basePath?: string
  /** Prefixes under which a route fails the build. */
  reserved?: string[]
  /** `'query'` reads `/app?/foo/x` as `/foo/x`. Default: `'path'`. */
  pathFrom?: 'path' | 'query'
  /** Functions that adjust the values of every URL before it is made. */
  urlFilters?: Reference | UrlFilter | readonly (Reference | UrlFilter)[]
  /** The `info` of the table's OpenAPI document. */
  info?: { title?: string; version?: string; description?: string }
  /** The origin of full URLs, such as `https://api.example.com`. */
  baseUrl?: string
  /** Answers in place of the JSON 404. */
  notFound?: Target
  /** Answers in place of the JSON 405. `Allow` is set for it. */
  methodNotAllowed?: Target
  /** `(error, c) => response` for anything thrown. Returning nothing leaves the JSON error. */
  onError?: Reference | ((error: Error, c: RouteContext) => unknown)
  /** Context variables, such as `url`, to include even though the build finds no use of them in your code. */
  provide?: string[]
  /**
   * Modules to load when the worker starts, and not in the first request that needs them: packages, references or
   * the code itself. `true` loads all. Default: none.
   *
   * @example preload: ['zod']
   */
  preload?: boolean | Reference | readonly (Reference | object)[]
}
