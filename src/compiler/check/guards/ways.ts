import { UNDECIDED } from '../../../analysis/automata/search.ts'
import { findAddress } from '../../../analysis/automata/witness.ts'
import type { Ranking } from '../../../analysis/rank.ts'
import { Winners } from '../../../analysis/winners.ts'
import type { BuiltTarget } from '../../../config/targets.ts'
import { type Site, siteOf } from '../../../feature-kit/feature.ts'
import type { Reach } from '../../../feature-kit/reach.ts'
import { policiesAt, reachesOfPolicies } from '../../../features/policies.ts'
import { reachesOf, unmatchedSite } from '../../../features/targets.ts'
import type { Address } from '../../../model/address.ts'
import { methodBeside } from '../../../model/methods.ts'
import { methodsOf, type Route, type RouteTable, takesMethod, type Variant } from '../../../model/table.ts'
import { toTokens } from '../../../model/tokens.ts'
import { variantsByRoute, variantsOf } from '../../../model/variants.ts'
import { readNative } from '../../../pattern/native.ts'
import type { Build } from '../../../project/build.ts'

/** A way into the project: a route, or `notFound` or `methodNotAllowed` in the shape of one. */
export interface Way {
  route: Route
  variants: Variant[]
  reaches: Reach[]
  unmatched?: keyof RouteTable['unmatched']
}

export interface Request {
  method: string
  address: Address
}

/** The table's codes, with those written as `notFound:unguarded` for this target alone. */
const intendedFor = (unmatched: string, codes: string[] = []): string[] =>
  codes.map((code) => code.replace(`${unmatched}:`, ''))

/** Every way of a table, and which of them a request takes. */
export class Ways {
  readonly all: Way[]
  readonly winners: Winners
  /** Those that routes name, and one that stands for all the others. */
  readonly methods: string[]
  #ranking: Ranking

  constructor(table: RouteTable, ranking: Ranking, build: Build) {
    this.#ranking = ranking
    this.winners = new Winners(ranking)
    this.methods = [
      ...new Set(['GET', 'DELETE', ...methodsOf(table).slice(1), methodBeside(ranking.ordered)]),
    ]
    this.all = [...variantsByRoute(ranking.ordered)].map(([route, variants]) => ({
      route,
      variants,
      reaches: [
        ...reachesOf(route.target, siteOf(table, build, route)),
        ...reachesOfPolicies(siteOf(table, build, route)),
      ],
    }))
    for (const key of ['notFound', 'methodNotAllowed'] as const) {
      const target = table.unmatched[key]
      if (target) this.all.push(this.#unmatchedWay(key, target, unmatchedSite(table, build, key)))
    }
  }

  #unmatchedWay(unmatched: keyof RouteTable['unmatched'], target: BuiltTarget, site: Site): Way {
    const { settings, source, routes, options } = site.table
    const tokens = toTokens(readNative('/{rest*}').segments, {}, settings)
    const met = policiesAt(site).map(([{ option }, value]) => [option, value])
    const route: Route = {
      index: routes.length,
      label: unmatched,
      source,
      methods: ['*'],
      pattern: '/*',
      tokens,
      hosts: [],
      conditions: [],
      parameters: [],
      target,
      options: { ...Object.fromEntries(met), intended: intendedFor(unmatched, options.intended) },
      own: {},
      groups: [],
    }
    const variants =
      unmatched === 'notFound'
        ? variantsOf(route, settings)
        : this.#ranking.ordered.flatMap((each) =>
            each.route.methods[0] === '*'
              ? []
              : { ...each, route: { ...route, conditions: each.route.conditions } },
          )
    return { route, variants, reaches: reachesOf(target, site), unmatched }
  }

  methodsOf({ route, unmatched }: Way): string[] {
    const methods = this.methods.filter((method) => takesMethod(route, method))
    // Turnout answers OPTIONS itself where a path has routes.
    return unmatched === 'methodNotAllowed' ? methods.filter((method) => method !== 'OPTIONS') : methods
  }

  /** What takes a request that fits a way's pattern away from it. */
  rivalFor({ route, unmatched }: Way, { method, address }: Request): Variant | undefined {
    const winner =
      unmatched === 'notFound' ? this.winners.fitting(address)[0] : this.winners.of(method, address)
    return winner?.route === route ? undefined : winner
  }

  /** An address at which a request of this method takes the way. */
  addressOf(way: Way, variant: Variant, method: string): Address | undefined | typeof UNDECIDED {
    const rivals: Variant[] = []
    for (;;) {
      const address = findAddress([variant], rivals)
      const rival = typeof address === 'object' && this.rivalFor(way, { method, address })
      if (!rival) return address
      if (rival.key === variant.key) return undefined
      rivals.push(rival)
    }
  }

  /** Any request that takes the way. */
  requestOf(way: Way): Request | undefined | typeof UNDECIDED {
    let isUndecided = false
    for (const variant of way.variants) {
      for (const method of this.methodsOf(way)) {
        const address = this.addressOf(way, variant, method)
        if (typeof address === 'object') return { method, address }
        isUndecided ||= address === UNDECIDED
      }
    }
    return isUndecided ? UNDECIDED : undefined
  }
}
