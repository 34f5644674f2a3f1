import { fits } from '../../analysis/automata/requests.ts'
import { findAddress } from '../../analysis/automata/witness.ts'
import type { Ranking } from '../../analysis/rank.ts'
import { Winners } from '../../analysis/winners.ts'
import type { Address } from '../../model/address.ts'
import { atOrigin, originOf } from '../../model/address.ts'
import type { Route, RouteTable, Variant } from '../../model/table.ts'
import { isRedirectFile, variantsOf } from '../../model/variants.ts'
import { decodePath } from '../../runtime/path.ts'
import { contentsOf } from './build.ts'
import { type Rule, VALUE } from './read.ts'
import { firstRule, type RuleMatch } from './rule-tree.ts'
import { aroundRanks, routeSortKey } from './sort-key.ts'
import { storeRules } from './tree.ts'

export interface MatchedRule {
  route: Route
  rule: Rule
  match: RuleMatch
}

/** The variant or rule that wins a request. */
export type RouteOrRule = Variant | MatchedRule

export const isRule = (matched: RouteOrRule | undefined): matched is MatchedRule =>
  matched !== undefined && 'rule' in matched

/** Sample paths that a rule's source matches, with `value` in each placeholder. The first is the plainest. */
export function samplesOf({ source }: Rule, value: string): string[] {
  const splats = source.includes('*') ? [value, '', `${value}/`, Array(12).fill(value).join('/')] : ['']
  const parts = source.split(VALUE)
  return splats.map((splat) =>
    parts.map((part, index) => (index % 2 === 0 ? part : part === '*' ? splat : value)).join(''),
  )
}

/** A `redirects()` file, matched by the worker's own code. */
export class RuleFile {
  readonly route: Route
  readonly rules: Rule[]
  /** A host and values that meet what the file inherits. */
  readonly sample: Address
  /** The origins that its sources name. */
  readonly origins: Set<string | undefined>
  #variants: Variant[]
  #byLine: Map<number, Rule>
  #records: unknown[] = [undefined]
  #root: number

  constructor(route: Route, { settings }: RouteTable) {
    this.route = route
    this.rules = contentsOf(route.target).rules
    this.origins = new Set(this.rules.map(({ origin }) => origin))
    this.#variants = variantsOf(route, settings)
    const sample = findAddress(this.#variants.slice(0, 1))
    this.sample = typeof sample === 'object' ? sample : { host: 'example.com', path: '/' }
    this.#byLine = new Map(this.rules.map((rule) => [rule.line, rule]))
    this.#root = storeRules(this.rules, (record) => this.#records.push(record) - 1)
  }

  /** Whether an address has the prefix, host and conditions that the file inherits. */
  covers(address: Address): boolean {
    const { tokens, hosts, conditions } = this.route
    const isEverywhere = tokens.length === 1 && !hosts.length && !conditions.length
    return isEverywhere || this.#variants.some((variant) => fits(variant, address) !== false)
  }

  /** A host and values with which a request can meet this rule. */
  sampleFor({ origin }: Rule): Address {
    return origin ? atOrigin(this.sample, new URL(origin)) : this.sample
  }

  first(sample: Address, path: string): MatchedRule | undefined {
    const match = firstRule(
      this.#root,
      originOf(sample),
      path,
      <T>(offset: number) => this.#records[offset] as T,
    )
    return match && { route: this.route, rule: this.#byLine.get(match.rule.line) as Rule, match }
  }
}

/** Says which route or rule wins a request, as the worker would. */
export class RequestMatcher {
  readonly files: RuleFile[]
  readonly winners: Winners
  #table: RouteTable

  constructor(table: RouteTable, ranking: Pick<Ranking, 'ordered'>) {
    this.#table = table
    this.winners = new Winners(ranking as Ranking)
    this.files = table.routes.filter(isRedirectFile).map((route) => new RuleFile(route, table))
  }

  /** `path` is encoded, and replaces the address's own path. */
  of(method: string, sample: Address, path: string, skipsRules = false): RouteOrRule | undefined {
    const decoded = decodePath(path)
    if (decoded === undefined) return undefined
    const address = { ...sample, path: decoded }
    const variant = this.winners.of(method, address)
    let matched: RouteOrRule | undefined = variant
    let best = (variant && routeSortKey(variant, this.#table)) ?? '~'
    for (const file of skipsRules ? [] : this.files) {
      const found = file.first(sample, path)
      const sortKey = found && aroundRanks(file.route, this.#table).join(found.match.rule.ranks)
      if (sortKey && sortKey < best && file.covers(address)) [matched, best] = [found, sortKey]
    }
    return matched
  }
}
