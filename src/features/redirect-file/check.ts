import type { Ranking } from '../../analysis/rank.ts'
import { atOrigin, originOf } from '../../model/address.ts'
import { nameOf, type Subject } from '../../model/diagnostics.ts'
import { groupBy } from '../../model/group-by.ts'
import { MAX_REDIRECTS } from '../../model/limits.ts'
import type { RouteTable } from '../../model/table.ts'
import { isRedirectFile } from '../../model/variants.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { decodePath } from '../../runtime/path.ts'
import { contentsOf, ruleSubject } from './build.ts'
import { type Rule, VALUE } from './read.ts'
import { isRule, RequestMatcher, type RouteOrRule, type RuleFile, samplesOf } from './request-matcher.ts'
import { isExternal, ruleUrl } from './rule-url.ts'

interface Finding {
  line: number
  source?: string
  configError: ConfigError
  related?: Subject[]
}

// The most warnings of one code in one file.
const MAX_WARNINGS = 100
// No source holds this, so only a `*` or a `:name` can match it.
const ANY_VALUE = '\u0001'

const subjectOf = (matched: RouteOrRule): Subject =>
  isRule(matched) ? ruleSubject(matched.route, matched.rule) : matched.route

function hiding(rule: Rule, file: RuleFile, matcher: RequestMatcher): Finding | undefined {
  const samples = samplesOf(rule, ANY_VALUE)
  const sample = file.sampleFor(rule)
  const hidden = (reason: string, remedy: string, related?: Subject[]): Finding => ({
    ...rule,
    configError: new ConfigError('hidden-rule', `This rule is hidden: ${reason}.`, remedy),
    related,
  })
  const firsts = samples.map((path) => file.first(sample, path))
  if (firsts.every((first) => first && first.rule !== rule)) {
    const earlier = subjectOf(firsts[0] as RouteOrRule)
    return hidden(
      `${nameOf(earlier)} comes first and takes its requests`,
      'Move it above that line, or remove it.',
      [earlier],
    )
  }
  const decoded = decodePath(samples[0])
  if (decoded === undefined)
    return hidden('its source has a broken percent-escape, which gets a 400', 'Write %25 for a percent sign.')
  // A value within the prefix might match the right text.
  const spellsPrefix = !VALUE.test(rule.source.split('/', file.route.tokens.length).join('/'))
  if (spellsPrefix && !file.covers({ ...sample, path: decoded }))
    return hidden(
      `its source is not under ${rule.origin ? file.route.hosts.map(({ text }) => text).join(' or ') : ''}${file.route.pattern}`,
      "Write the whole path, with the basePath and the group's prefix.",
    )

  // A route with conditions, or for one host, leaves the rule some requests.
  const isRival = (matched: RouteOrRule | undefined): boolean =>
    matched !== undefined &&
    matched.route !== file.route &&
    matched.route.conditions.length <= file.route.conditions.length &&
    matched.route.hosts.length <= file.route.hosts.length
  if (!samples.every((path) => isRival(matcher.of('GET', sample, path)))) return undefined
  const rival = subjectOf(matcher.of('GET', sample, samples[0]) as RouteOrRule)
  return hidden(
    `${nameOf(rival)} takes its GET requests`,
    "Remove one of the two. To let the rule win, give redirects() a higher `priority` or, under order: 'declared', an earlier place.",
    [rival],
  )
}

/** Follows one request of a rule, for as long as rules redirect it to this gateway. */
function circling(rule: Rule, file: RuleFile, matcher: RequestMatcher): Finding | undefined {
  let sample = file.sampleFor(rule)
  let [path] = samplesOf(rule, 'x')
  const passed: Rule[] = []
  while (passed.length <= MAX_REDIRECTS) {
    const matched = file.first(sample, path) && matcher.of('GET', sample, path)
    if (!isRule(matched) || matched.rule.status === 200) return undefined
    const url = ruleUrl(matched.match, originOf(sample))
    // Another host is known to be this gateway only if a source names it.
    if (!url || (isExternal(matched.rule.destination) && !file.origins.has(url.origin))) return undefined
    passed.push(matched.rule)
    sample = atOrigin(sample, url)
    path = url.pathname
  }
  // A rule that only leads into a loop is not at fault.
  if (passed[0] !== rule || passed.lastIndexOf(rule) === 0) return undefined
  const others = [...new Set(passed)].slice(1).map(({ line }) => `line ${line}`)
  const message = `This rule redirects to itself${others.length ? `, by way of ${others.join(' and ')}` : ''}, so a client never gets an answer.`
  return {
    ...rule,
    configError: new ConfigError(
      'redirect-loop',
      message,
      'Redirect elsewhere, or add a route for the new path.',
    ),
  }
}

/**
 * Warns of the lines of each `redirects()` file that cannot be read, that match no request, or that redirect in a loop.
 */
export function checkRedirectFiles(table: RouteTable, ranking: Ranking, { report }: Build): void {
  if (!table.routes.some(isRedirectFile)) return
  const matcher = new RequestMatcher(table, ranking)
  for (const file of matcher.files) {
    const findings: Finding[] = [
      ...contentsOf(file.route.target).faults,
      ...file.rules.flatMap((rule) => hiding(rule, file, matcher) ?? circling(rule, file, matcher) ?? []),
    ]
    for (const [code, alike] of groupBy(findings, ({ configError }) => configError.code)) {
      for (const finding of alike.slice(0, MAX_WARNINGS))
        report.warn(ruleSubject(file.route, finding), finding.configError, { related: finding.related })
      if (alike.length <= MAX_WARNINGS) continue
      const message = `From this line on, ${alike.length - MAX_WARNINGS} more have a warning of this kind.`
      report.warn(
        ruleSubject(file.route, alike[MAX_WARNINGS]),
        new ConfigError(code, message, 'Correct those above to see them.'),
      )
    }
  }
}
