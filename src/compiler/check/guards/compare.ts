import { type Guard, type PolicyFeature, siteOf } from '../../../feature-kit/feature.ts'
import { POLICIES } from '../../../features/policies.ts'
import type { Group, Options, Route, RouteTable } from '../../../model/table.ts'
import type { Build } from '../../../project/build.ts'

/** A policy that can refuse a caller. */
export type GuardPolicy = PolicyFeature & { guard: Guard }

export const GUARDS: GuardPolicy[] = POLICIES.filter(
  (policy): policy is GuardPolicy => policy.guard !== false,
)

/** The guards that exist to refuse callers, unlike middleware, which may only log. */
export const SURE_GUARDS: GuardPolicy[] = GUARDS.filter(({ guard }) => !guard.mayOnlyWatch)

/** Whether every caller who gets past `held` would get past this guard of `wanted`. */
export type Covers = (guard: GuardPolicy, held: Options, wanted: Options) => boolean

export function coversIn(table: RouteTable, build: Build): Covers {
  const site = siteOf(table, build)
  return ({ option, guard }, { [option]: held }, { [option]: wanted }) =>
    wanted === undefined ||
    (Array.isArray(wanted) && !wanted.length) ||
    held === wanted ||
    (held !== undefined && guard.covers(held, wanted, site))
}

/** The innermost level below the table at which a route's author decided on this guard. */
export function decidedAt(route: Route, { option, inherit }: GuardPolicy): Route | Group | undefined {
  return [...route.groups, route].findLast((level) => {
    const written = level.own[option]
    if (written === false || level.own.auth === false) return true
    // A group that only adds to a list has not opted out of what the list lacks.
    return written !== undefined && (level === route || inherit !== 'concatenate')
  })
}

/** Whether a route's guard was chosen for it, and not only inherited from a level that it shares with `others`. */
export function isDeliberate(route: Route, guard: GuardPolicy, others: Group[]): boolean {
  const level = decidedAt(route, guard)
  return level !== undefined && !others.includes(level as Group)
}

/** The remedy in a finding about a route that lacks a guard. */
export function remedyFor({ option }: GuardPolicy): string {
  return `Give it the same \`${option}\`. If it is meant to differ, write its own \`${option}\` or \`${option}: false\` on it.`
}
