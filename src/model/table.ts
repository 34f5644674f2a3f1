import type { BuiltTarget } from '../config/targets.ts'
import type { ParameterType } from '../pattern/parameter-types.ts'
import type { Regex } from '../pattern/regex/read-regex.ts'
import type { Condition } from './conditions.ts'
import type { Subject } from './diagnostics.ts'
import type { LoadedRouteOptions, LoadedTableOptions } from './loaded-options.ts'

export interface Parameter {
  name: string
  typeName?: string
  number?: ParameterType['number']
  parse?: string
  split?: boolean
  segments?: Record<string, number>
  separator?: string
  rest?: '*' | '+'
  inHost?: boolean
  /** Whether the value may hold separators. */
  spans: boolean
  min: number
  max: number
  /** Each must match the whole decoded value. */
  constraints: Regex[]
}

/** Text as it appears in a decoded path, or a parameter. */
export type TokenPiece = string | Parameter

/** How specific a token is. The lower wins. */
export const RANK = { literal: 0, mixed: 1, typed: 2, plain: 3, constrainedRest: 4, rest: 5 } as const

/** One segment of a pattern, with its types looked up. */
export interface Token {
  rank: number
  /** Equal for tokens that match the same texts in the same way, whatever their names. */
  key: string
  pieces: TokenPiece[]
  /** For a regular expression, whose groups are the `pieces`. */
  regex?: Regex
  /** For a literal: its text, case-folded where the table ignores case. */
  literal?: string
  optional?: boolean
  spans: boolean
  mayBeEmpty: boolean
}

export interface Host {
  text: string
  key: string
  wildcard: boolean
  pieces: TokenPiece[]
}

/** Options after inheritance: `false` has removed what it switches off. */
export type Options = {
  [Key in keyof LoadedRouteOptions]?: Key extends 'smartAutoRouting'
    ? boolean
    : Exclude<LoadedRouteOptions[Key], false>
}

export interface Group extends Subject {
  /** The whole prefix as written, outer groups included. */
  pattern: string
  tokens: Token[]
  /** As written on the group itself. */
  own: LoadedRouteOptions
  options: Options
}

export interface Route extends Subject {
  /** Position in the order of declaration. */
  index: number
  label: string
  name?: string
  /** `['*']` for any. */
  methods: string[]
  /** As written, with the prefixes of its groups. */
  pattern: string
  tokens: Token[]
  hosts: Host[]
  conditions: Condition[]
  parameters: Parameter[]
  target: BuiltTarget
  options: Options
  /** As written on the route itself. */
  own: LoadedRouteOptions
  groups: Group[]
}

export interface Settings extends Omit<LoadedTableOptions, 'types'> {
  order: 'specific' | 'declared'
  trailingSlash: 'ignore' | 'strict' | 'redirect'
  caseSensitive: boolean
  mergeSlashes: boolean
  /** Empty, or with a leading slash and no trailing one. */
  basePath: string
  types: Record<string, ParameterType>
}

/** The config with groups and conventions expanded. */
export interface RouteTable extends Subject {
  settings: Settings
  /** The options that every route inherits. */
  options: Options
  routes: Route[]
  groups: Group[]
  /** The targets for requests that no route matches. */
  unmatched: { notFound?: BuiltTarget; methodNotAllowed?: BuiltTarget }
}

/** One way to spell a route: each optional segment present or not, one extension, one host. */
export interface Variant {
  route: Route
  settings: Settings
  tokens: Token[]
  /** How many leading tokens each match exactly one segment. The others are the tail. */
  fixed: number
  host?: Host
  /** Values that this spelling implies. */
  implied?: Record<string, string>
  /** Equal for variants that match the same hosts and paths in the same way. */
  urlKey: string
  /** Equal for variants that have the same `urlKey` and the same conditions. */
  key: string
  /** Position among its route's variants. */
  index: number
}

export const isParameter = (piece: TokenPiece): piece is Parameter => typeof piece !== 'string'

export const parametersOf = (holders: { pieces: TokenPiece[] }[]): Parameter[] =>
  holders.flatMap((holder) => holder.pieces.filter(isParameter))

export const acceptsMethod = ({ methods }: Route, method: string): boolean =>
  methods[0] === '*' || methods.includes(method)

/** True if the route or one of its groups writes `false` for an option. */
export const optsOutOf = ({ own, groups }: Pick<Route, 'own' | 'groups'>, option: keyof Options): boolean =>
  own[option] === false || groups.some((group) => group.own[option] === false)

/** `*`, and then each method that some route names. */
export const methodsOf = ({ routes }: RouteTable): string[] => [
  ...new Set(['*', ...routes.flatMap((route) => route.methods)]),
]

/** A target that may be a controller's action. Links, redirects and the guard checks read these fields. */
export interface ActionTarget extends BuiltTarget {
  /** The action's name, as in `Admin/Users::edit`. */
  destination?: string
  /** Set if a convention such as `fallbacks()` made the route, and nobody wrote it for this action. */
  fallback?: true
  /** Identifies the action's class, whichever name refers to it. */
  classId?: string
}

/** What a reference to a function becomes. */
export interface HandlerTarget extends ActionTarget {
  kind: 'handler'
  reference: string
}

export const destinationOf = ({ target }: Route): string | undefined => (target as ActionTarget).destination

/** A route of `fallbacks()` yields to any other, and may be hidden altogether. */
export const isFallback = ({ target }: Route): boolean => (target as ActionTarget).fallback === true

/** The options that give schemas for parts of a request. */
export const SCHEMA_OPTIONS = ['validate', 'query', 'body'] as const
