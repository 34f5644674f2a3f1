import { UNDECIDED } from '../../analysis/automata/search.ts'
import { findAddress } from '../../analysis/automata/witness.ts'
import type { Ranking } from '../../analysis/rank.ts'
import { CONVENTIONS } from '../../features/conventions.ts'
import { type Address, type Example, exampleAt } from '../../model/address.ts'
import { nameOf, type Report } from '../../model/diagnostics.ts'
import { acceptsMethod, isFallback, type Route, type Variant } from '../../model/table.ts'
import { variantsByRoute } from '../../model/variants.ts'
import { ConfigError } from '../../pattern/config-error.ts'

export const BEYOND_ANALYSIS =
  'a regular expression here (with a lookaround, a backreference or a huge automaton) is beyond analysis'

/** A method that all these routes accept. */
export function sharedMethod(routes: Route[]): string {
  const named = routes.flatMap((route) => route.methods).filter((method) => method !== '*')
  return named.find((method) => routes.every((route) => acceptsMethod(route, method))) ?? 'GET'
}

export const exampleOf = (method: string, address: Address, variants: Variant[]): Example =>
  exampleAt(
    method,
    address,
    variants.some((variant) => variant.host),
  )

/** Adds the remedy for the first of these routes whose convention has one. */
function withConventionRemedy(configError: ConfigError, routes: Route[]): ConfigError {
  const [remedy] = routes.flatMap((route) =>
    [...CONVENTIONS.values()].flatMap((convention) => convention.conflictRemedy?.(route) ?? []),
  )
  return remedy
    ? new ConfigError(configError.code, configError.message, `${configError.remedy} ${remedy}`)
    : configError
}

/** Reports each pair of routes that tie. Returns the routes in them. */
function reportTies({ ties }: Ranking, report: Report): Set<Route> {
  const reported = new Set<string>()
  const tied = new Set<Route>()
  for (const pair of ties) {
    const [first, second] = pair.toSorted((a, b) => a.route.index - b.route.index)
    const key = `${first.route.index} ${second.route.index}`
    if (reported.has(key)) continue
    const address = findAddress([first, second]) as Address | typeof UNDECIDED
    const related = [first.route]
    const isSame = first.key === second.key
    if (address === UNDECIDED && !isSame) {
      const message = `This route may tie with ${nameOf(first.route)}: ${BEYOND_ANALYSIS}.`
      report.warn(
        second.route,
        new ConfigError('beyond-analysis', message, 'Give one of them a higher `priority`.'),
        { related },
      )
      continue
    }
    reported.add(key)
    tied.add(first.route).add(second.route)
    const example =
      address === UNDECIDED ? undefined : exampleOf(sharedMethod([first.route, second.route]), address, pair)
    const configError = isSame
      ? new ConfigError(
          'conflict',
          `This route conflicts with ${nameOf(first.route)}: both take the same requests.`,
          'Remove one, or change its pattern, method or host.',
        )
      : new ConfigError(
          'ambiguous',
          `This route ties with ${nameOf(first.route)}: some requests fit both, and neither is the more specific.`,
          `Give one a higher \`priority\`, or narrow its ${second.route.conditions.length ? 'conditions' : 'pattern'}.`,
        )
    report.error(second.route, withConventionRemedy(configError, [second.route, first.route]), {
      example,
      related,
    })
  }
  return tied
}

function reportCircles({ circles }: Ranking, report: Report): void {
  for (const circle of circles) {
    const [route, ...related] = circle.map((variant) => variant.route)
    const message = `This route beats ${related.map(nameOf).join(', which beats ')}, which beats this one.`
    const address = findAddress(circle.slice(0, 2))
    const example =
      typeof address === 'object' ? exampleOf(sharedMethod([route, related[0]]), address, circle) : undefined
    const remedy = 'Set `priority` on them so that a narrower route never has the lower one.'
    report.error(route, new ConfigError('ambiguous', message, remedy), { related, example })
  }
}

function reportHidden(route: Route, variants: Variant[], blockers: Set<Variant>, report: Report): void {
  const address = variants.map((variant) => findAddress([variant])).find((each) => typeof each === 'object')
  const related = [...new Set([...blockers].map((variant) => variant.route))].filter(
    (other) => other !== route,
  )
  if (!related.length) {
    report.error(
      route,
      new ConfigError(
        'unreachable',
        `This route is unreachable: no ${route.conditions.length ? 'request meets its conditions and' : 'URL'} fits its pattern and constraints.`,
        'Loosen them, or remove the route.',
      ),
    )
    return
  }
  related.sort((a, b) => a.index - b.index)
  const names =
    related.slice(0, 8).map(nameOf).join(' and ') +
    (related.length > 8 ? ` and ${related.length - 8} more` : '')
  const message = `This route is unreachable: it is hidden by ${names}${related.length > 1 ? ' together' : ''}.`
  const remedy =
    variants[0].settings.order === 'declared'
      ? 'Move it above what hides it, or remove it.'
      : 'Remove it, or change its pattern.'
  const example = address && exampleOf(sharedMethod([route]), address, [...variants, ...blockers])
  report.error(
    route,
    withConventionRemedy(new ConfigError('unreachable', message, remedy), [route, ...related]),
    {
      related,
      example,
    },
  )
}

function checkReachable(route: Route, variants: Variant[], { outrankedBy }: Ranking, report: Report): void {
  const blockers = new Set<Variant>()
  let undecided = false
  for (const variant of variants) {
    // A route for any method is never hidden by routes that list theirs, so here `*` matches only `*`.
    for (const method of route.methods) {
      const rivals = (outrankedBy.get(variant) ?? []).filter(
        (other) => other.route !== route && acceptsMethod(other.route, method),
      )
      const twin = rivals.find((other) => other.key === variant.key)
      const blocking = new Set(twin ? [twin] : [])
      const address = twin ? undefined : findAddress([variant], rivals, blocking)
      if (typeof address === 'object' || (address === UNDECIDED && !rivals.length)) return
      undecided ||= address === UNDECIDED
      for (const blocker of blocking) blockers.add(blocker)
    }
  }
  if (!undecided) reportHidden(route, variants, blockers, report)
  else {
    const message = `Whether any request reaches this route is not known: ${BEYOND_ANALYSIS}.`
    report.warn(
      route,
      new ConfigError(
        'beyond-analysis',
        message,
        'Try a URL with `turnout explain`, or simplify the expression.',
      ),
    )
  }
}

/** Reports routes that tie for a request and routes that no request reaches, each with an example. */
export function checkConflicts(ranking: Ranking, report: Report): void {
  const tied = reportTies(ranking, report)
  reportCircles(ranking, report)
  for (const [route, variants] of variantsByRoute(ranking.ordered)) {
    if (!tied.has(route) && !isFallback(route)) checkReachable(route, variants, ranking, report)
  }
}
