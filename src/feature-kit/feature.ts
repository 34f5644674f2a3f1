import type { Source } from '../config/source.ts'
import type { BuiltTarget } from '../config/targets.ts'
import type { Json } from '../config/values.ts'
import type { Subject } from '../model/diagnostics.ts'
import type { OptionSchema } from '../model/option-schemas.ts'
import type { Options, Route, RouteTable, Variant } from '../model/table.ts'
import type { Build } from '../project/build.ts'
import type { RouteDetails } from '../runtime/format.ts'
import type { OnRewrite } from '../runtime/phases.ts'
import type { Backend } from './backend.ts'
import type { Emitter } from './emitter.ts'
import type { Operation } from './operation.ts'

export type Level = 'table' | 'group' | 'route'

export interface OptionSpec {
  levels: readonly Level[]
  schema: OptionSchema
  /** How it combines with an inherited value. By default the nearest wins. */
  inherit?: 'merge' | 'concatenate' | 'join'
  /** For a boolean option, whose `false` is a value. */
  keepsFalse?: boolean
  /** The code that a value names. */
  references?(value: never): (string | false | undefined)[]
}

/** Where a policy or target applies: a route, or the table for unmatched requests. */
export interface Site {
  table: RouteTable
  build: Build
  /** What findings are reported at. */
  subject: Subject
  /** The options in force. */
  options: Options
  /** Absent where no route has matched, as in `notFound`. */
  route?: Route
  /** Where no route has matched: the targets there that pass requests on, and so meet all of the table's policies. */
  forwarding?: (keyof RouteTable['unmatched'])[]
  /** The spelling of the route that is being compared. */
  variant?: Variant
}

export const siteOf = (table: RouteTable, build: Build, route?: Route): Site => ({
  table,
  build,
  route,
  subject: route ?? table,
  options: (route ?? table).options,
})

/** One finding of `turnout diff`. Its message continues a sentence that starts with a request. */
export interface Difference {
  kind: string
  breaking: boolean
  message: string
}

/** All that the build knows of a policy or target. Hooks are required: use `nothing` for one with no work. */
export interface Feature<Value, Resolved> {
  /** The shape of a value as it is written. */
  schema: OptionSchema
  /** Reports what the schema cannot see. It may throw a ConfigError; no later hook runs on a table with errors. */
  check(value: Value, site: Site): void
  /** The value's description in `explain`. It must hold no secret. */
  describe(value: Value): string | string[]
  /** The value's whole behaviour as plain data, with defaults filled in. Values that behave alike must resolve alike. */
  resolve(value: Value, site: Site): Resolved
  /** Names what matters in a change. Any other change of the resolved data is still reported, as a note. */
  judge(before: Resolved | undefined, after: Resolved | undefined): Difference[]
  /** Adds to a route's operation in the OpenAPI export. */
  openapi(value: Value, site: Site, operation: Operation): void | Promise<void>
  /** What the feature adds to a leaf. Called for every leaf, even in a table without this feature. */
  leafDetails?(site: Site & { variant: Variant }): RouteDetails
  /** Adds what the worker needs as a whole. It runs for every table, even one without this feature. */
  emitOnce?(table: RouteTable, build: Build, emitter: Emitter): void
  /**
   * The members that the feature adds to `c.var`. Each returns the instance that makes the value from a context and its
   * hop. Called for the table, and for each route that cannot use the table's instance.
   */
  variables?: Record<string, (site: Site, emitter: Emitter) => number | undefined>
}

export interface Guard<Value = unknown> {
  /** Whether every caller who gets past `held` would get past `wanted`. */
  covers(held: Value, wanted: Value, site: Site): boolean
  /** True if the policy may only observe requests, and refuse nobody. */
  mayOnlyWatch?: boolean
  /**
   * True if a route that wins requests from a guarded route must have this guard or write `false`.
   * Otherwise the lack is only a warning.
   */
  needsOptOut?: boolean
}

/**
 * When a policy runs. `request`: once for the client's request. `route`: on each route that the request passes.
 * `target`: after the last guard, in front of the target that answers.
 */
export type Phase = (typeof PHASES)[number]

export const PHASES = ['request', 'route', 'target'] as const

/** An option that runs in front of a route's target. */
export interface PolicyFeature<Value = unknown, Resolved = unknown>
  extends Feature<Value, Resolved>,
    Partial<Omit<OptionSpec, 'schema'>> {
  option: keyof Options
  /** The path of the resolved data in the config, if that is below the policy's option. */
  path?: string
  phase: Phase
  /** For the route phase: true if the table's own value also wraps 404 and 405, as the whole request phase does. */
  wrapsUnmatched?: boolean
  /** For the target phase: what happens to the queued policy if the request is rewritten. By default it is dropped. */
  onRewrite?(site: Site): OnRewrite
  /** False at a site that has the option and yet does not use it. */
  appliesAt?(site: Site): boolean
  /** Set for a policy that refuses callers for who they are. `check` then looks for routes that bypass it. */
  guard: Guard<Value> | false
  /** For a policy that sends requests of its own: the backends that they reach. It may throw a ConfigError. */
  backends?(value: Value, site: Site): Backend[]
  /**
   * For a policy that another policy implies, and that `diff` reports as that other one: its value at a site, if it
   * applies there.
   */
  valueAt?(site: Site): Value | undefined
  /** Returns its instances in the worker, the outermost first. */
  emit(value: Value, site: Site, emitter: Emitter): number | number[]
}

/** What handles a target's requests. Policies and reports use this rather than the target's kind. */
export type HandledBy =
  /** Turnout answers, from the table or a binding. */
  | 'nobody'
  /** A function of the project's, which reads values by name. */
  | 'handler'
  /** An app of the project's, which gets the request with its body unread. */
  | 'app'
  /** Another server. The target is a `Forwarder`. */
  | 'upstream'
  /** Another route of the table, at least for some requests. */
  | 'route'
  /** The target's own alternatives in turn, each with its own `handledBy`. */
  | 'alternatives'

export interface FixedResponse {
  /** A string is sent as text, null as no body, and anything else as JSON. */
  body: Json
  status: number
}

/** One rule of a file, as reports show it. */
export interface RuleSummary {
  source: Source
  pattern: string
  target: string
}

/** One kind of target. */
export interface TargetFeature<Target = unknown, Resolved = unknown> extends Feature<Target, Resolved> {
  handledBy: HandledBy
  /** Whether it needs `Emitter.openApi`. */
  servesOpenApi?: boolean
  /** Reads a target that is written without a builder, such as `'Blog::view'`. Undefined for any other. */
  readShorthand?(written: unknown, options: Options, build: Build): BuiltTarget | undefined
  /** For a target that holds others: itself, with each of those read. The schema has not run yet. */
  readInner?(written: Target, read: (inner: unknown) => BuiltTarget): Target
  /** The code that the target names. */
  references?(target: Target): string[]
  /** The names of the route's values that the target receives by position, which `url()` then accepts as a list. */
  passedValues?(target: Target, route: Route): string[] | undefined
  /** For a target that always gives one response: that response, for the client's types. */
  fixedResponse?(target: Target): FixedResponse
  /** For a target that represents a file of rules: the rule at a line. */
  ruleAt?(target: Target, line: number): RuleSummary | undefined
  /** `status` is the default for a response that names none: 404 in `notFound`, 405 in `methodNotAllowed`. */
  describe(target: Target, status?: number): string
  /** The backends that the target's requests reach, for the guard checks. It may throw a ConfigError. */
  backends(target: Target, site: Site): Backend[]
  /** Returns its instance in the worker. */
  emit(target: Target, site: Site, emitter: Emitter): number
  /** Policies that refuse ahead of the target phase what the target itself would refuse. */
  emitChecks?(target: Target, site: Site, emitter: Emitter): number[]
  /** For a target whose routes are not ranked with the others: the `SecondMatcher`, given a trie for each route. */
  emitMatcher?(tries: [route: Route, code: string][], table: RouteTable, emitter: Emitter): number
}

export const nothing = (): void => {}

/** For a `judge` to which every change is a note. */
export const notesOnly = (): Difference[] => []

export const breaking = (kind: string, message: string): Difference => ({ kind, breaking: true, message })

export const note = (kind: string, message: string): Difference => ({ kind, breaking: false, message })
