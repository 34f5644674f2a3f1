import { type Example, exampleAt } from '../../../model/address.ts'
import type { Evidence, Report } from '../../../model/diagnostics.ts'
import type { Route } from '../../../model/table.ts'
import type { ConfigError } from '../../../pattern/config-error.ts'
import { type Covers, type GuardPolicy, remedyFor } from './compare.ts'
import type { Ingress, Request } from './ingress.ts'

/** What the guard checks share. Each route gets one finding, from the first check that has one. */
export class Findings {
  readonly covers: Covers
  #report: Report
  #reported = new Set<Route>()
  #last = new Map<Route, [ConfigError, Evidence]>()

  constructor(report: Report, covers: Covers) {
    this.#report = report
    this.covers = covers
  }

  has(route: Route): boolean {
    return this.#reported.has(route)
  }

  add(severity: 'error' | 'warn', route: Route, configError: ConfigError, evidence: Evidence): void {
    this.#reported.add(route)
    this.#report[severity](route, configError, evidence)
  }

  /** Adds a warning that is reported only if no check finds something worse on the route. */
  addLast(route: Route, configError: ConfigError, evidence: Evidence): void {
    this.#last.set(route, [configError, evidence])
  }

  hasLast(route: Route): boolean {
    return this.#last.has(route)
  }

  finish(): void {
    for (const [route, found] of this.#last) if (!this.has(route)) this.add('warn', route, ...found)
  }
}

export const exampleFor = ({ method, address }: Request, { variants }: Ingress): Example =>
  exampleAt(method, address, variants.some(({ host }) => host) && address.host !== 'example.com')

export const subjectOf = ({ unmatched }: Ingress): string => (unmatched ? `\`${unmatched}\`` : 'This route')

export const remedyOf = ({ unmatched }: Ingress, guard: GuardPolicy): string =>
  unmatched
    ? `Give \`${unmatched}\` a target of its own, or put an all() route with that \`${guard.option}\` over the path.`
    : remedyFor(guard)
