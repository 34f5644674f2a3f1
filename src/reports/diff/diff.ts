import { settingsKey } from '../../analysis/automata/requests.ts'
import { UNDECIDED } from '../../analysis/automata/search.ts'
import { findAddress } from '../../analysis/automata/witness.ts'
import { mayOverlap } from '../../analysis/relation.ts'
import { BEYOND_ANALYSIS, exampleOf } from '../../compiler/check/conflicts.ts'
import { breaking, type Difference, note } from '../../feature-kit/feature.ts'
import { DIFF_STEPS } from '../../features/diffs.ts'
import type { Address } from '../../model/address.ts'
import { groupBy } from '../../model/group-by.ts'
import { methodBeside } from '../../model/methods.ts'
import type { Variant } from '../../model/table.ts'
import { summarise } from '../route-summary.ts'
import { Differences, showTarget, siteAt } from './differences.ts'
import { type Change, type Finding, withValues } from './finding.ts'
import { matchingChanges, optionFindings, writtenAs } from './options.ts'
import { parameterFindings } from './parameters.ts'
import { answers, declaresHead, type Region, type Side, withEitherSlash } from './side.ts'
import { tableChanges } from './table-changes.ts'

type Found = { address: Address; variants: Variant[] } | undefined | typeof UNDECIDED

function search(regions: Region[]): Found {
  let result: Found
  for (const { include, exclude } of regions) {
    const address = findAddress([...new Set(include)], exclude)
    if (typeof address === 'object') return { address, variants: [...include, ...exclude] }
    result ??= address
  }
  return result
}

const without = (regions: Region[], more: Variant[]): Region[] =>
  regions.map(({ include, exclude }) => ({ include, exclude: [...exclude, ...more] }))

/** Finds the requests that two tables treat differently, by comparing the sets of URLs that their routes match. */
class Comparison {
  readonly changes = new Map<string, Change>()
  #sides: [Side, Side]
  #sameSettings: boolean
  #differences: Differences
  /** Each table's variants by the methods and pattern of their routes. */
  #byPattern: Map<string, Variant[]>[]

  constructor(before: Side, after: Side) {
    this.#sides = [before, after]
    this.#differences = new Differences(this.#sides)
    this.#byPattern = this.#sides.map(({ variants }) => groupBy(variants, writtenAs))
    this.#sameSettings = settingsKey(before.table.settings) === settingsKey(after.table.settings)
  }

  #meeting(side: Side, variant: Variant): Variant[] {
    return side.near(variant).filter((other) => !this.#sameSettings || mayOverlap(variant, other))
  }

  /** One method for each group of methods that the routes nearby treat alike. */
  #methodsOf(variant: Variant): string[] {
    const near = this.#sides.flatMap((side) => side.near(variant))
    const { methods } = variant.route
    const own =
      methods[0] === '*' ? [methodBeside(near), ...near.flatMap(({ route }) => route.methods)] : methods
    return [...new Set([...own, ...(own.includes('GET') && near.some(declaresHead) ? ['HEAD'] : [])])].filter(
      (method) => method !== '*',
    )
  }

  #record(
    difference: Finding,
    method: string,
    found: Found,
    pair: [Variant | undefined, Variant | undefined],
    status?: number,
  ): void {
    const [before, after] = pair.map((variant) => (variant ? summarise(variant.route) : null))
    // The spellings of one route have their values in different places, and still give one finding.
    const subject = difference.kind === 'values' ? '' : JSON.stringify(difference.values)
    const key = `${difference.message} ${subject} ${pair[0]?.route.index} ${pair[1]?.route.index}`
    if (!found || this.changes.has(key)) return
    if (found !== UNDECIDED)
      this.changes.set(key, {
        ...difference,
        example: exampleOf(method, found.address, found.variants),
        before,
        after,
        status,
      })
    else
      this.changes.set(`undecided ${key}`, {
        ...difference,
        kind: 'beyond-analysis',
        cause: difference.cause && `undecided ${difference.cause}`,
        message: `possibly ${difference.message}: ${BEYOND_ANALYSIS}`,
        before,
        after,
      })
  }

  /** If a route is in both tables but matches different requests, adds the options that cause this. */
  #withReason(difference: Difference, variant: Variant, sideIndex: 0 | 1): Finding {
    const [before, after] = this.#sides
    const [values = []] = (this.#byPattern[1 - sideIndex].get(writtenAs(variant)) ?? [])
      .map((other) => (sideIndex ? [other, variant] : [variant, other]))
      .map(([was, is]) => matchingChanges([siteAt(before, was), siteAt(after, is)]))
      .sort((a, b) => a.length - b.length)
    const isShared = values.every(({ option }) => !(option.split('.')[0] in variant.route.own))
    return values.length ? withValues(difference, values, isShared) : difference
  }

  #findings(was: Variant, is: Variant, method: string): Finding[] {
    const [before, after] = this.#sides
    const sites = [siteAt(before, was), siteAt(after, is)]
    const targets = [was.route.target, is.route.target]
    const ofTarget = this.#differences.ofTargets(targets, sites)
    const isSameRoute =
      was.key === is.key || (was.route.name !== undefined && was.route.name === is.route.name)
    const hasSameShape = (side: Side, variant: Variant): boolean =>
      Boolean(
        side.withSameShape(variant, method) ?? (method === 'HEAD' && side.withSameShape(variant, 'GET')),
      )
    // A route whose pattern was edited has no route of its shape in the other table.
    const isEdited = (): boolean =>
      !ofTarget.some(({ kind }) => kind === 'target' || kind === 'code') &&
      !hasSameShape(after, was) &&
      !hasSameShape(before, is)
    const ofPolicies = this.#differences.ofPolicies(sites)
    const [from, to] = targets.map((target, index) => showTarget(target, this.#sides[index]))
    if (!isSameRoute && !isEdited()) {
      const captured = breaking('captured', `is now captured by ${is.route.label}, for ${to}`)
      return [this.#withReason(captured, was, 0), ...ofPolicies]
    }
    return [
      ...ofTarget.map((each) =>
        each.kind === 'target' && from !== to
          ? { ...each, message: `now goes to ${to} instead of ${from}` }
          : each,
      ),
      ...this.#differences.aroundTargets(targets, sites),
      ...ofPolicies,
      ...parameterFindings(sites),
      ...optionFindings(sites, 'route'),
    ]
  }

  #compareTakers(was: Variant, method: string): void {
    const [before, after] = this.#sides
    const twin = after.twinOf(was, method)
    for (const is of this.#meeting(after, was)) {
      if (!answers(is, method)) continue
      // Most pairs end here: one variant has a twin in the other table that beats the other variant wherever both
      // match.
      if (method !== 'HEAD' && (after.beats(twin, is) || before.beats(before.twinOf(is, method), was)))
        continue
      // Between two GET routes, HEAD is treated as GET is.
      if (method === 'HEAD' && !declaresHead(was) && !declaresHead(is)) continue
      const differences = this.#findings(was, is, method)
      if (!differences.length) continue
      const regions = before.wins(was, method, is).flatMap((old) =>
        after.wins(is, method, was).map((now) => ({
          include: [...old.include, ...now.include],
          exclude: [...old.exclude, ...now.exclude],
        })),
      )
      const found = search(regions)
      for (const difference of differences) this.#record(difference, method, found, [was, is])
    }
  }

  /** Requests that a variant wins and the other table has no route for. */
  #unanswered(variant: Variant, method: string, own: Side, other: Side): [found: Found, redirected: Found] {
    if (other.covers(variant, method)) return [undefined, undefined]
    const competitors = this.#meeting(other, variant).filter((each) => answers(each, method))
    const regions = without(own.wins(variant, method), competitors)
    if (other.table.settings.trailingSlash !== 'redirect') return [search(regions), undefined]
    const redirecting = other
      .near(variant)
      .filter((each) => answers(each, method))
      .map(withEitherSlash)
    const found = search(without(regions, redirecting))
    return [found, found ? undefined : search(regions)]
  }

  #compareLosses(was: Variant, method: string): void {
    const [before, after] = this.#sides
    const [lost, redirected] = this.#unanswered(was, method, before, after)
    const losesRedirects =
      before.table.settings.trailingSlash === 'redirect' && after.table.settings.trailingSlash === 'strict'
    const competitors = losesRedirects
      ? this.#sides.flatMap((side) => side.near(was)).filter((each) => answers(each, method))
      : []
    const found =
      lost ??
      redirected ??
      (losesRedirects ? search([{ include: [withEitherSlash(was)], exclude: competitors }]) : undefined)
    if (!found) return
    const status = typeof found === 'object' ? after.refusal(was, method, found.address) : undefined
    const fate =
      status === 404 && after.table.settings.notFound ? 'goes to notFound' : `is a ${status ?? '404 or 405'}`
    this.#record(
      this.#withReason(
        { kind: redirected ? 'redirected' : 'removed', breaking: !redirected, message: `now ${fate}` },
        was,
        0,
      ),
      method,
      found,
      [was, undefined],
      status,
    )
  }

  run(): Change[] {
    const [before, after] = this.#sides
    for (const was of before.variants) {
      for (const method of this.#methodsOf(was)) {
        this.#compareLosses(was, method)
        this.#compareTakers(was, method)
      }
    }
    for (const is of after.variants) {
      for (const method of this.#methodsOf(is)) {
        const [added, redirected] = this.#unanswered(is, method, after, before)
        const found = added ?? redirected
        if (!found) continue
        const status = typeof found === 'object' ? before.refusal(is, method, found.address) : undefined
        this.#record(
          this.#withReason(note('added', 'now has a route'), is, 1),
          method,
          found,
          [undefined, is],
          status,
        )
      }
    }
    let changes = [...this.changes.values()]
    for (const step of DIFF_STEPS) changes = step(changes, this.#sides, this.#differences)
    const line = ({ before, after }: Change): number => (before ?? after)?.line ?? 0
    return [...changes, ...tableChanges(this.#sides, this.#differences)].sort(
      (a, b) => Number(b.breaking) - Number(a.breaking) || line(a) - line(b),
    )
  }
}

export const diffTables = (before: Side, after: Side): Change[] => new Comparison(before, after).run()
