import { isPathBackend } from '../../../feature-kit/backend.ts'
import { canonical } from '../../../feature-kit/resolving.ts'
import { describeTarget } from '../../../features/targets.ts'
import { nameOf } from '../../../model/diagnostics.ts'
import { groupBy } from '../../../model/group-by.ts'
import { type ActionTarget, type Group, isFallback, type Route } from '../../../model/table.ts'
import { ConfigError } from '../../../pattern/config-error.ts'
import { decidedAt, GUARDS, type GuardPolicy, isDeliberate } from './compare.ts'
import { exampleFor, type Findings, remedyOf, subjectOf } from './findings.ts'
import type { Ingress, IngressIndex } from './ingress.ts'

const classOf = ({ target }: Route): string | undefined => (target as ActionTarget).classId

/** For the table (undefined) and each group, one sample route for each value that the guard has there. */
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

/**
 * Nobody wrote a fallback route for its method, so a missing guard fails the build, unless the fallback's own guard may
 * be the intended one.
 */
function isRefused(route: Route, other: Route, guard: GuardPolicy): boolean {
  // Two classes that inherit one method may each be meant to have guards of their own.
  if (!isFallback(route) || (isFallback(other) && classOf(other) !== classOf(route))) return false
  return route.options[guard.option] === undefined || !isDeliberate(route, guard, other.groups)
}

function report(
  ingress: Ingress,
  other: Route,
  guard: GuardPolicy,
  ingresses: IngressIndex,
  findings: Findings,
): void {
  const { route } = ingress
  const request = ingresses.requestOf(ingress)
  if (!request) return
  const subject = isFallback(route) ? 'This fallback' : subjectOf(ingress)
  const message = `${subject} reaches ${describeTarget(other.target)} without the \`${guard.option}\` of ${nameOf(other)}.`
  const { controller } = route.options.defaults ?? {}
  const remedy = isFallback(route)
    ? `Leave it out, as with fallbacks({ except: ['${controller}'] }), or make the method protected.`
    : remedyOf(ingress, guard)
  findings.add(
    isRefused(route, other, guard) ? 'error' : 'warn',
    route,
    new ConfigError('unguarded', message, remedy),
    {
      related: [other],
      example: typeof request === 'object' ? exampleFor(request, ingress) : undefined,
    },
  )
}

function checkDeclaration(sharing: Ingress[], ingresses: IngressIndex, findings: Findings): void {
  const routes = sharing.map(({ route }) => route)
  const samples = GUARDS.map((guard) => samplesOf(routes, guard))
  for (const ingress of sharing) {
    const { route } = ingress
    if (findings.has(route)) continue
    const gaps = GUARDS.flatMap((guard, index) => {
      // A guard that was chosen for a route excuses it, except against routes that inherit the same choice.
      const level = isFallback(route) ? undefined : decidedAt(route, guard)
      const others = [...(samples[index].get(level as Group | undefined)?.values() ?? [])]
      const lacks = (other: Route): boolean => !findings.covers(guard, route.options, other.options)
      const other =
        (isFallback(route) && others.find((each) => lacks(each) && isRefused(route, each, guard))) ||
        others.find(lacks)
      return other ? [{ other, guard }] : []
    })
    const gap = gaps.find(({ other, guard }) => isRefused(route, other, guard)) ?? gaps[0]
    if (gap) report(ingress, gap.other, gap.guard, ingresses, findings)
  }
}

/** Finds routes to a function or method that lack a guard which another route to the same code has. */
export function checkCode(ingresses: IngressIndex, findings: Findings): void {
  const reached = ingresses.all.flatMap((ingress) =>
    ingress.backends.flatMap((backend) => (isPathBackend(backend) ? [] : { ingress, ...backend })),
  )
  for (const sharing of groupBy(reached, ({ declaration }) => declaration).values()) {
    if (sharing.length < 2) continue
    checkDeclaration(
      sharing.map(({ ingress }) => ingress),
      ingresses,
      findings,
    )
  }
}
