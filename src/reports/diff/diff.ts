import { fits, settingsKey } from '../../analysis/automata/requests.ts'
import { UNDECIDED } from '../../analysis/automata/search.ts'
import { findAddress } from '../../analysis/automata/witness.ts'
import { mayOverlap } from '../../analysis/relation.ts'
import { BEYOND_ANALYSIS, exampleOf } from '../../compiler/check/conflicts.ts'
import type { Difference } from '../../features/feature.ts'
import type { Address } from '../../model/address.ts'
import { methodBeside } from '../../model/methods.ts'
import type { Variant } from '../../model/table.ts'
import { type RouteSummary, summarise } from '../route-summary.ts'
import { policyDifferences, showTarget, siteAt, targetDifferences } from './differences.ts'
import { answers, declaresHead, type Region, type Side, withEitherSlash } from './side.ts'

export interface Change extends Difference {
  /** Absent where a regular expression is beyond analysis. */
  example?: { method: string; url: string }
  before: RouteSummary | null
  after: RouteSummary | null
  /** What a request that no route takes gets, or got. */
  status?: number
}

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

/** Finds the requests whose fate differs between two tables, by the languages of their routes. */
class Comparison {
  readonly changes = new Map<string, Change>()
  #sides: [Side, Side]
  #sameSettings: boolean

  constructor(before: Side, after: Side) {
    this.#sides = [before, after]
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
    difference: Difference,
    method: string,
    found: Found,
    pair: [Variant | undefined, Variant | undefined],
    status?: number,
  ): void {
    const [before, after] = pair.map((variant) => (variant ? summarise(variant.route) : null))
    const key = `${difference.message} ${pair[0]?.route.index} ${pair[1]?.route.index}`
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
        message: `possibly ${difference.message}: ${BEYOND_ANALYSIS}`,
        before,
        after,
      })
  }

  #differences(was: Variant, is: Variant, method: string): Difference[] {
    const [before, after] = this.#sides
    const sites = [siteAt(before, was), siteAt(after, is)]
    const ofTarget = targetDifferences([was.route.target, is.route.target], sites)
    const sameTarget = !ofTarget.some(({ kind }) => kind === 'target')
    const isSameRoute =
      was.key === is.key || (was.route.name !== undefined && was.route.name === is.route.name)
    const hasSameShape = (side: Side, variant: Variant): boolean =>
      Boolean(
        side.withSameShape(variant, method) ?? (method === 'HEAD' && side.withSameShape(variant, 'GET')),
      )
    // A route whose pattern was edited has no route of its shape in the other table.
    const isEdited = sameTarget && !hasSameShape(after, was) && !hasSameShape(before, is)
    const found = [...policyDifferences(sites), ...(sameTarget ? ofTarget : [])]
    const target = showTarget(is.route.target, after)
    if (!isSameRoute && !isEdited)
      found.unshift({
        kind: 'captured',
        breaking: true,
        message: `is now captured by ${is.route.label}, for ${target}`,
      })
    else if (!sameTarget)
      found.unshift({
        kind: 'target',
        breaking: true,
        message: `now goes to ${target} instead of ${showTarget(was.route.target, before)}`,
      })
    return found
  }

  #compareTakers(was: Variant, method: string): void {
    const [before, after] = this.#sides
    const twin = after.twinOf(was, method)
    for (const is of this.#meeting(after, was)) {
      if (!answers(is, method)) continue
      // Most pairs end here: one has a twin that beats the other wherever both fit.
      if (method !== 'HEAD' && (after.beats(twin, is) || before.beats(before.twinOf(is, method), was)))
        continue
      // Between two GET routes, HEAD has the fate of GET.
      if (method === 'HEAD' && !declaresHead(was) && !declaresHead(is)) continue
      const differences = this.#differences(was, is, method)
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
    const takers = this.#meeting(other, variant).filter((each) => answers(each, method))
    const regions = without(own.wins(variant, method), takers)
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
    const takers = losesRedirects
      ? this.#sides.flatMap((side) => side.near(was)).filter((each) => answers(each, method))
      : []
    const found =
      lost ??
      redirected ??
      (losesRedirects ? search([{ include: [withEitherSlash(was)], exclude: takers }]) : undefined)
    const status = typeof found === 'object' ? after.refusal(was, method, found.address) : undefined
    const fate =
      status === 404 && after.table.settings.notFound ? 'goes to notFound' : `is a ${status ?? '404 or 405'}`
    this.#record(
      { kind: redirected ? 'redirected' : 'removed', breaking: !redirected, message: `now ${fate}` },
      method,
      found,
      [was, undefined],
      status,
    )
  }

  #compareNotFound(): void {
    const targets = this.#sides.map(({ table }) => table.unmatched.notFound)
    const [was, is] = targets
    const sites = this.#sides.map((side) => siteAt(side))
    const isSame = was && is ? !targetDifferences([was, is], sites).length : was === is
    const all = this.#sides.flatMap((side) => side.variants)
    const path = Array.from({ length: 8 }, (_, index) => '/no-route'.repeat(index + 1)).find((each) =>
      all.every((variant) => fits(variant, { host: '', path: each }) === false),
    )
    if (isSame || !path) return
    const [from, to] = targets.map((target, index) =>
      target ? showTarget(target, this.#sides[index]) : 'the JSON 404',
    )
    const message = `matches no route, and now goes to ${to} instead of ${from}`
    this.changes.set('notFound', {
      kind: 'target',
      breaking: Boolean(was),
      message,
      example: { method: 'GET', url: path },
      before: null,
      after: null,
    })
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
        const status = typeof found === 'object' ? before.refusal(is, method, found.address) : undefined
        this.#record(
          { kind: 'added', breaking: false, message: 'now has a route' },
          method,
          found,
          [undefined, is],
          status,
        )
      }
    }
    this.#compareNotFound()
    const line = ({ before, after }: Change): number => (before ?? after)?.line ?? 0
    return [...this.changes.values()].sort(
      (a, b) => Number(b.breaking) - Number(a.breaking) || line(a) - line(b),
    )
  }
}

export const diffTables = (before: Side, after: Side): Change[] => new Comparison(before, after).run()
