import { ruleSubject } from '../features/redirect-file/build.ts'
import type { Rule } from '../features/redirect-file/read.ts'
import { describeTarget } from '../features/targets.ts'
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

/** One rule of a `redirects()` file, as if it were a route. */
export function summariseRule(route: Route, rule: Rule): RouteSummary {
  const { source } = ruleSubject(route, rule)
  return {
    ...summarise(route),
    pattern: rule.source,
    target:
      rule.status === 200 ? `rewrite(${rule.destination})` : `redirect(${rule.destination}, ${rule.status})`,
    source: placeOf(source),
    ...source,
  }
}
