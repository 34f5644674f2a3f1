import { findAddress } from '../../analysis/automata/witness.ts'
import { breaking, type Difference, note, siteOf } from '../../feature-kit/feature.ts'
import { type Address, exampleAt } from '../../model/address.ts'
import { isRedirectFile } from '../../model/variants.ts'
import type { Differences } from '../../reports/diff/differences.ts'
import type { Change, Finding } from '../../reports/diff/finding.ts'
import type { Side } from '../../reports/diff/side.ts'
import { type RouteSummary, summarise, summariseRule } from '../../reports/route-summary.ts'
import { isRule, RequestMatcher, type RouteOrRule, samplesOf } from './request-matcher.ts'
import { ruleUrl } from './rule-url.ts'

const summaryOf = (matched: RouteOrRule | undefined): RouteSummary | null =>
  isRule(matched) ? summariseRule(matched.route, matched.rule) : matched ? summarise(matched.route) : null

/** What a rule does with the request, so that renaming a value or moving a line changes nothing. */
const outcomeOf = (matched: RouteOrRule | undefined): string | undefined =>
  isRule(matched) ? `${matched.rule.status} ${ruleUrl(matched.match, 'https://gateway')}` : undefined

function differenceOf(
  was: RouteOrRule | undefined,
  is: RouteOrRule | undefined,
  after: Side,
): Difference | undefined {
  if (outcomeOf(was) === outcomeOf(is)) return undefined
  const [from, to] = [was, is].map((matched) => summaryOf(matched)?.target)
  if (!was) return note('added', `now goes to ${to}`)
  if (!is)
    return breaking(
      'removed',
      `now ${after.table.unmatched.notFound ? 'goes to notFound' : 'has no route'} instead of ${from}`,
    )
  return breaking(isRule(was) ? 'target' : 'captured', `now goes to ${to} instead of ${from}`)
}

/** Sample requests for each rule and each route of a table. Their paths are encoded. */
function* requestsOf(
  side: Side,
  { files }: RequestMatcher,
): Iterable<[method: string, sample: Address, path: string]> {
  for (const file of files) {
    for (const rule of file.rules) {
      // Use distinct values, so that a swap of two of them shows.
      let count = 0
      for (const path of samplesOf(rule, '\0'))
        yield ['GET', file.sampleFor(rule), path.replaceAll('\0', () => `x${count++ || ''}`)]
    }
  }
  for (const variant of side.variants) {
    const address = findAddress([variant])
    if (typeof address !== 'object') continue
    const { url } = exampleAt('GET', { host: '', path: address.path }, false)
    for (const method of variant.route.methods) yield [method === '*' ? 'GET' : method, address, url]
  }
}

/** The changes for requests that a rule of a `redirects()` file matches in either table. */
function ruleChanges(sides: Side[], differences: Differences): Change[] {
  if (!sides.some(({ table }) => table.routes.some(isRedirectFile))) return []
  const matcher = sides.map(({ table, variants }) => new RequestMatcher(table, { ordered: variants }))
  const changes = new Map<string, Change>()
  const compared = new Set<string>()

  /** Reported once for a pair of files, and not for each rule. */
  function policyFindings(pair: RouteOrRule[]): Finding[] {
    const key = pair.map(({ route }) => route.index).join()
    if (compared.has(key)) return []
    compared.add(key)
    return differences.ofPolicies(
      pair.map(({ route }, index) => siteOf(sides[index].table, sides[index].build, route)),
    )
  }

  for (const [method, sample, path] of sides.flatMap((side, index) => [
    ...requestsOf(side, matcher[index]),
  ])) {
    const [was, is] = matcher.map((each) => each.of(method, sample, path))
    const difference = differenceOf(was, is, sides[1])
    const findings = [
      ...(difference ? [difference] : []),
      ...(isRule(was) && isRule(is) ? policyFindings([was, is]) : []),
    ]
    for (const finding of findings) {
      const [before, after] = [was, is].map(summaryOf)
      const key = JSON.stringify([finding, before, after])
      const example = exampleAt(
        method,
        { ...sample, path: '/\u0001' },
        [was, is].some((matched) => matched?.route.hosts.length),
      )
      if (!changes.has(key))
        changes.set(key, {
          ...finding,
          before,
          after,
          example: { ...example, url: example.url.replace('/%01', () => path) },
        })
    }
  }
  return [...changes.values()]
}

/** Adds the rules' changes to the routes'. A route that a rule has replaced is then not also said to be a 404. */
export function withRuleChanges(ofRoutes: Change[], sides: Side[], differences: Differences): Change[] {
  const ofRules = ruleChanges(sides, differences)
  const keyOf = (side: 'before' | 'after', change: Change): string => JSON.stringify([side, change[side]])
  const replaced = new Set(
    ofRules.flatMap((change) => (change.breaking ? [keyOf('before', change), keyOf('after', change)] : [])),
  )
  const isReplaced = (change: Change): boolean =>
    (change.kind === 'removed' && replaced.has(keyOf('before', change))) ||
    (change.kind === 'added' && replaced.has(keyOf('after', change)))
  return [...ofRoutes.filter((change) => !isReplaced(change)), ...ofRules]
}
