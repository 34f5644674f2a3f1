import { isPathReach } from '../../../feature-kit/reach.ts'
import { canonical } from '../../../feature-kit/resolving.ts'
import { describeTarget } from '../../../features/targets.ts'
import { nameOf } from '../../../model/diagnostics.ts'
import { groupBy } from '../../../model/group-by.ts'
import { type ActionTarget, type Group, isFallback, type Route } from '../../../model/table.ts'
import { Mistake } from '../../../pattern/mistake.ts'
import { decidedAt, GUARDS, type GuardPolicy, isDeliberate } from './compare.ts'
import { exampleFor, type Findings, remedyOf, subjectOf } from './findings.ts'
import type { Way, Ways } from './ways.ts'

const classOf = ({ target }: Route): string | undefined => (target as ActionTarget).classId

/** For the table (undefined) and each group, one of its routes for each value that the guard has there. */
function samplesOf(routes: Route[], { option }: GuardPolicy): Map<Group | undefined, Map<string, Route>> {
  const samples = new Map<Group | undefined, Map<string, Route>>()
  for (const route of routes) {
    if (route.options[option] === undefined) continue
    const key = canonical([route.options[option], isFallback(route) && classOf(route)])
    for (const level of [undefined, ...route.groups]) {
      const byValue = samples.get(level) ?? new Map()
      samples.set(level, byValue.has(key) ? byValue : byValue.set(key, route))
    }
  }
  return samples
}

/** A fallback was never written for one method, so it fails the build unless its guard may well be the right one. */
function isRefused(route: Route, other: Route, guard: GuardPolicy): boolean {
  // Two classes that inherit one method may each be meant to have guards of their own.
  if (!isFallback(route) || (isFallback(other) && classOf(other) !== classOf(route))) return false
  return route.options[guard.option] === undefined || !isDeliberate(route, guard, other.groups)
}

function report(way: Way, other: Route, guard: GuardPolicy, ways: Ways, findings: Findings): void {
  const { route } = way
  const request = ways.requestOf(way)
  if (!request) return
  const subject = isFallback(route) ? 'This fallback' : subjectOf(way)
  const message = `${subject} reaches ${describeTarget(other.target)} without the \`${guard.option}\` of ${nameOf(other)}.`
  const { controller } = route.options.defaults ?? {}
  const remedy = isFallback(route)
    ? `Leave it out, as with fallbacks({ except: ['${controller}'] }), or make the method protected.`
    : remedyOf(way, guard)
  findings.add(
    isRefused(route, other, guard) ? 'error' : 'warn',
    route,
    new Mistake('unguarded', message, remedy),
    {
      related: [other],
      example: typeof request === 'object' ? exampleFor(request, way) : undefined,
    },
  )
}

function checkDeclaration(sharing: Way[], ways: Ways, findings: Findings): void {
  const routes = sharing.map(({ route }) => route)
  const samples = GUARDS.map((guard) => samplesOf(routes, guard))
  for (const way of sharing) {
    const { route } = way
    if (findings.has(route)) continue
    const gaps = GUARDS.flatMap((guard, index) => {
      // What was decided for a route holds against all but those that are under the same decision.
      const level = isFallback(route) ? undefined : decidedAt(route, guard)
      const others = [...(samples[index].get(level as Group | undefined)?.values() ?? [])]
      const lacks = (other: Route): boolean => !findings.covers(guard, route.options, other.options)
      const other =
        (isFallback(route) && others.find((each) => lacks(each) && isRefused(route, each, guard))) ||
        others.find(lacks)
      return other ? [{ other, guard }] : []
    })
    const gap = gaps.find(({ other, guard }) => isRefused(route, other, guard)) ?? gaps[0]
    if (gap) report(way, gap.other, gap.guard, ways, findings)
  }
}

/** Finds ways to a function or method that lack a guard which another way to it has. */
export function checkCode(ways: Ways, findings: Findings): void {
  const reached = ways.all.flatMap((way) =>
    way.reaches.flatMap((reach) => (isPathReach(reach) ? [] : { way, ...reach })),
  )
  for (const sharing of groupBy(reached, ({ declaration }) => declaration).values()) {
    if (sharing.length < 2) continue
    checkDeclaration(
      sharing.map(({ way }) => way),
      ways,
      findings,
    )
  }
}
