import { segmentFits } from '../../../analysis/automata/requests.ts'
import { findAddress } from '../../../analysis/automata/witness.ts'
import { indexVariants } from '../../../analysis/overlap-index.ts'
import type { Ranking } from '../../../analysis/rank.ts'
import { mayOverlap, relateHosts, relateTokens } from '../../../analysis/relation.ts'
import { CONVENTIONS } from '../../../features/conventions.ts'
import { nameOf } from '../../../model/diagnostics.ts'
import { groupBy } from '../../../model/group-by.ts'
import { methodBeside } from '../../../model/methods.ts'
import {
  acceptsMethod,
  type Group,
  optsOutOf,
  type Route,
  type RouteTable,
  type Variant,
} from '../../../model/table.ts'
import { ConfigError } from '../../../pattern/config-error.ts'
import { BEYOND_ANALYSIS, exampleOf, sharedMethod } from '../conflicts.ts'
import { decidedAt, type GuardPolicy, isDeliberate, SURE_GUARDS } from './compare.ts'
import type { Findings } from './findings.ts'

const remedyFor = ({ option }: GuardPolicy): string =>
  `Move it into the group, give it its own \`${option}\`, or write \`${option}: false\` if it is meant to be open.`

/** The group that gives a route this guard. */
const groupOf = (route: Route, { option }: GuardPolicy): Group | undefined =>
  route.options[option] ? route.groups.findLast((group) => group.own[option]) : undefined

const lacksGuard = (route: Route, guard: GuardPolicy, member: Route, { covers }: Findings): boolean =>
  !covers(guard, route.options, (groupOf(member, guard) as Group).options) &&
  !isDeliberate(route, guard, member.groups)

const documentOf = (route: Route): string | undefined =>
  [...CONVENTIONS.values()].map((convention) => convention.documentOf?.(route)).find(Boolean)

/** Two operations of one document are two things, even where the pattern of one also matches the other's path. */
const isOtherOperation = (route: Route, member: Route): boolean =>
  documentOf(route) !== undefined && documentOf(route) === documentOf(member)

/** Whether a group only picks out some of the routes under a prefix, which it shares with `route` by design. */
function sharesPrefix(group: Group, member: Route, route: Route): boolean {
  const outer = member.groups[member.groups.indexOf(group) - 1]
  if (outer?.tokens.length === group.tokens.length && route.groups.includes(outer)) return true
  const isImport = group === member.groups.at(-1) && documentOf(member) !== undefined
  return isImport && documentOf(route) !== undefined
}

/** Whether a route that lacks this guard, such as `scopes`, still refuses callers who have no credentials. */
const onlyNarrows = ({ guard }: GuardPolicy, route: Route): boolean =>
  !guard.needsOptOut && SURE_GUARDS.some((each) => each.guard.needsOptOut && route.options[each.option])

const rivalsOf = ({ outrankedBy }: Ranking, variant: Variant, method: string): Variant[] =>
  (outrankedBy.get(variant) ?? []).filter((other) => acceptsMethod(other.route, method))

function reportShadowing(
  [shadowing, guarded]: Variant[],
  methods: string[],
  guard: GuardPolicy,
  severity: 'error' | 'warn',
  ranking: Ranking,
  findings: Findings,
): void {
  for (const method of methods) {
    const rivals = rivalsOf(ranking, shadowing, method)
    const address = findAddress([shadowing, guarded], rivals)
    if (address === undefined) continue
    const related = [guarded.route]
    const group = groupOf(guarded.route, guard) as Group
    const taking = `requests from ${nameOf(guarded.route)} without the \`${guard.option}\` of ${nameOf(group)}`
    if (typeof address === 'object') {
      const shown = method === '*' ? methodBeside(ranking.outrankedBy.get(shadowing) ?? []) : method
      const configError = new ConfigError('unguarded', `This route takes ${taking}.`, remedyFor(guard))
      const example = exampleOf(shown, address, [shadowing, guarded, ...rivals])
      findings.add(severity, shadowing.route, configError, { related, example })
    } else {
      const message = `This route may take ${taking}: ${BEYOND_ANALYSIS}.`
      findings.add('warn', shadowing.route, new ConfigError('beyond-analysis', message, remedyFor(guard)), {
        related,
      })
    }
    return
  }
}

/** Finds routes that win requests which a guarded group also matches. A route that is open by accident is an error. */
export function checkShadowedRequests(
  ranking: Ranking,
  findings: Findings,
  severity: 'error' | 'warn',
): void {
  const { ordered, outrankedBy } = ranking
  const headRoutesNear = indexVariants(ordered.filter(({ route }) => route.methods.includes('HEAD')))
  for (const guard of SURE_GUARDS) {
    for (const guarded of ordered) {
      if (!groupOf(guarded.route, guard)) continue
      // A HEAD route wins HEAD requests over any GET route, however specific.
      const heads = guarded.route.methods.includes('GET')
        ? headRoutesNear(guarded).filter((head) => mayOverlap(head, guarded))
        : []
      const better = new Set(outrankedBy.get(guarded))
      for (const shadowing of new Set([...better, ...heads])) {
        const { route } = shadowing
        const isError =
          Boolean(guard.guard.needsOptOut) && !route.options[guard.option] && !optsOutOf(route, guard.option)
        if (isError !== (severity === 'error')) continue
        if (findings.has(route) || !lacksGuard(route, guard, guarded.route, findings)) continue
        if (onlyNarrows(guard, route) && isOtherOperation(route, guarded.route)) continue
        const named = better.has(shadowing)
          ? [...new Set([...route.methods, ...guarded.route.methods, '*'])]
          : []
        const shared = named.filter(
          (each) => acceptsMethod(route, each) && acceptsMethod(guarded.route, each),
        )
        const methods = heads.includes(shadowing) ? [...shared, 'HEAD'] : shared
        reportShadowing([shadowing, guarded], methods, guard, severity, ranking, findings)
      }
    }
  }
}

/** Whether the variant spells out the group's whole prefix, on a host of the group's. */
function liesUnder(variant: Variant, group: Group, members: Variant[]): boolean {
  const isWithin = group.tokens.every((token, index) => {
    const own = variant.tokens[index]
    if (own?.literal !== undefined) return segmentFits(token, own.literal, variant.settings)
    return (
      own &&
      token.literal === undefined &&
      ['same', 'narrower'].includes(relateTokens(own, token, variant.settings))
    )
  })
  return isWithin && members.some((member) => relateHosts(member.host, variant.host) !== 'disjoint')
}

/** The guarded groups that have a prefix of their own, each with the variants that it guards. */
export function guardedPrefixes(
  table: RouteTable,
  variants: Variant[],
  guard: GuardPolicy,
): [Group, Variant[]][] {
  const baseLength = table.settings.basePath.split('/').length - 1
  return [...groupBy(variants, ({ route }) => groupOf(route, guard))].filter(
    (entry): entry is [Group, Variant[]] => (entry[0]?.tokens.length ?? 0) > baseLength,
  )
}

/** Finds routes that lie under a guarded group's prefix without its guard. */
export function checkPrefixes(table: RouteTable, ranking: Ranking, findings: Findings): void {
  for (const guard of SURE_GUARDS) {
    const near = indexVariants(ranking.ordered.filter(({ route }) => decidedAt(route, guard) !== route))
    for (const [group, members] of guardedPrefixes(table, ranking.ordered, guard)) {
      const anyTail = { ...group.tokens[0], literal: undefined, spans: true }
      for (const variant of near({ ...members[0], host: undefined, tokens: [...group.tokens, anyTail] })) {
        const { route } = variant
        if (findings.has(route) || !lacksGuard(route, guard, members[0].route, findings)) continue
        if (!liesUnder(variant, group, members)) continue
        if (onlyNarrows(guard, route) && sharesPrefix(group, members[0].route, route)) continue
        const method = sharedMethod([route])
        const address = findAddress([variant], rivalsOf(ranking, variant, method))
        if (typeof address !== 'object') continue
        const message =
          route.options[guard.option] || onlyNarrows(guard, route)
            ? `This route stands under the prefix of ${nameOf(group)}, without that group's \`${guard.option}\`.`
            : `This route is open, yet stands under the prefix of ${nameOf(group)}, which has \`${guard.option}\`.`
        findings.add('warn', route, new ConfigError('unguarded', message, remedyFor(guard)), {
          related: [group],
          example: exampleOf(method, address, [variant]),
        })
      }
    }
  }
}
