import { segmentFits } from '../../analysis/automata/requests.ts'
import { findAddress } from '../../analysis/automata/witness.ts'
import { indexVariants } from '../../analysis/overlap-index.ts'
import type { Ranking } from '../../analysis/rank.ts'
import { mayOverlap, relateHosts, relateTokens } from '../../analysis/relation.ts'
import { nameOf, type Report } from '../../model/diagnostics.ts'
import { groupBy } from '../../model/group-by.ts'
import { methodBeside } from '../../model/methods.ts'
import {
  type Group,
  optsOutOfAuth,
  type Route,
  type RouteTable,
  takesMethod,
  type Variant,
} from '../../model/table.ts'
import { Mistake } from '../../pattern/mistake.ts'
import { BEYOND_ANALYSIS, exampleOf, sharedMethod } from './conflicts.ts'

const REMEDY =
  'Move it into the group, give it its own `auth`, or write `auth: false` if it is meant to be open.'

const isOpen = (route: Route): boolean => !route.options.auth && !optsOutOfAuth(route)

const guardOf = (route: Route): Group | undefined =>
  route.options.auth ? route.groups.findLast((group) => group.own.auth) : undefined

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

/** Finds open routes that take requests from a group with `auth`, or stand under its prefix. */
export function checkGuards(table: RouteTable, { ordered, betters }: Ranking, report: Report): void {
  const reported = new Set<Route>()
  const rivalsOf = (variant: Variant, method: string): Variant[] =>
    (betters.get(variant) ?? []).filter((other) => takesMethod(other.route, method))
  const headRoutesNear = indexVariants(ordered.filter(({ route }) => route.methods.includes('HEAD')))

  for (const guarded of ordered) {
    const group = guardOf(guarded.route)
    if (!group) continue

    // A HEAD route takes HEAD requests from any GET route, however specific.
    const heads = guarded.route.methods.includes('GET')
      ? headRoutesNear(guarded).filter((head) => mayOverlap(head, guarded))
      : []
    for (const thief of new Set([...(betters.get(guarded) ?? []), ...heads])) {
      const { route } = thief
      if (reported.has(route) || !isOpen(route)) continue
      const named = [...new Set([...route.methods, ...guarded.route.methods, '*'])]
      const shared = betters.get(guarded)?.includes(thief)
        ? named.filter((each) => takesMethod(route, each) && takesMethod(guarded.route, each))
        : []
      for (const method of heads.includes(thief) ? [...shared, 'HEAD'] : shared) {
        const rivals = rivalsOf(thief, method)
        const address = findAddress([thief, guarded], rivals)
        if (address === undefined) continue
        const related = [guarded.route]
        const taking = `requests from ${nameOf(guarded.route)} without the \`auth\` of ${nameOf(group)}`
        if (typeof address === 'object') {
          const example = exampleOf(
            method === '*' ? methodBeside(betters.get(thief) ?? []) : method,
            address,
            [thief, guarded, ...rivals],
          )
          report.error(route, new Mistake('unguarded', `This route takes ${taking}.`, REMEDY), {
            related,
            example,
          })
        } else
          report.warn(
            route,
            new Mistake('beyond-analysis', `This route may take ${taking}: ${BEYOND_ANALYSIS}.`, REMEDY),
            { related },
          )
        reported.add(route)
        break
      }
    }
  }

  const baseLength = table.settings.basePath.split('/').length - 1
  const openNear = indexVariants(ordered.filter(({ route }) => isOpen(route)))
  for (const [group, guarded] of groupBy(ordered, ({ route }) => guardOf(route))) {
    if (!group || group.tokens.length <= baseLength) continue
    const anyTail = { ...group.tokens[0], literal: undefined, spans: true }
    for (const variant of openNear({ ...guarded[0], host: undefined, tokens: [...group.tokens, anyTail] })) {
      const { route } = variant
      if (reported.has(route) || !liesUnder(variant, group, guarded)) continue
      const method = sharedMethod([route])
      const address = findAddress([variant], rivalsOf(variant, method))
      if (typeof address !== 'object') continue
      reported.add(route)
      const message = `This route is open, yet stands under the prefix of ${nameOf(group)}, which has \`auth\`.`
      report.warn(route, new Mistake('unguarded', message, REMEDY), {
        related: [group],
        example: exampleOf(method, address, [variant]),
      })
    }
  }
}
