import { describeTarget, featureOf } from '../features/targets.ts'
import { placeOf } from '../model/diagnostics.ts'
import type { Route } from '../model/table.ts'

/** A route as the commands report it. */
export interface RouteSummary {
  name: string | null
  /** `['*']` for any. */
  methods: string[]
  pattern: string
  hosts: string[]
  /** Its `when`, one test each, as in `header x-plan is "pro"`. */
  conditions: string[]
  target: string
  /** `file:line`. */
  source: string
  file: string
  line: number
}

export const summarise = (route: Route): RouteSummary => ({
  name: route.name ?? null,
  methods: route.methods,
  pattern: route.pattern,
  hosts: route.hosts.map((host) => host.text),
  conditions: route.conditions.map(({ text }) => text),
  target: describeTarget(route.target),
  source: placeOf(route.source),
  ...route.source,
})

/** The rule at a line of a route's file, as if it were a route. Where there is no such rule, the route itself. */
export function summariseRule(route: Route, { line }: { line?: number }): RouteSummary {
  const rule = line === undefined ? undefined : featureOf(route.target).ruleAt?.(route.target, line)
  if (!rule) return summarise(route)
  return { ...summarise(route), ...rule, source: placeOf(rule.source), ...rule.source }
}
