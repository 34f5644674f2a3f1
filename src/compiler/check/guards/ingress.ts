import { UNDECIDED } from '../../../analysis/automata/search.ts'
import { findAddress } from '../../../analysis/automata/witness.ts'
import type { Ranking } from '../../../analysis/rank.ts'
import { Winners } from '../../../analysis/winners.ts'
import type { BuiltTarget } from '../../../config/targets.ts'
import type { Backend } from '../../../feature-kit/backend.ts'
import { type Site, siteOf } from '../../../feature-kit/feature.ts'
import { backendsOfPolicies, policiesAt } from '../../../features/policies.ts'
import { backendsOf, unmatchedSite } from '../../../features/targets.ts'
import type { Address } from '../../../model/address.ts'
import { methodBeside } from '../../../model/methods.ts'
import { acceptsMethod, methodsOf, type Route, type RouteTable, type Variant } from '../../../model/table.ts'
import { toTokens } from '../../../model/tokens.ts'
import { variantsByRoute, variantsOf } from '../../../model/variants.ts'
import { readNative } from '../../../pattern/native.ts'
import type { Build } from '../../../project/build.ts'

/** Where requests enter the project: a route, or `notFound` or `methodNotAllowed` in the shape of a route. */
export interface Ingress {
  route: Route
  variants: Variant[]
  backends: Backend[]
  unmatched?: keyof RouteTable['unmatched']
}

export interface Request {
  method: string
  address: Address
}

/** The table's codes, with those written as `notFound:unguarded` for this target alone. */
const intendedFor = (unmatched: string, codes: string[] = []): string[] =>
  codes.map((code) => code.replace(`${unmatched}:`, ''))

/** Every ingress of a table, and which of them gets a request. */
export class IngressIndex {
  readonly all: Ingress[]
  readonly winners: Winners
  /** The methods that routes name, and one more that represents all the others. */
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
      backends: [
        ...backendsOf(route.target, siteOf(table, build, route)),
        ...backendsOfPolicies(siteOf(table, build, route)),
      ],
    }))
    for (const key of ['notFound', 'methodNotAllowed'] as const) {
      const target = table.unmatched[key]
      if (target) this.all.push(this.#unmatchedIngress(key, target, unmatchedSite(table, build, key)))
    }
  }

  #unmatchedIngress(unmatched: keyof RouteTable['unmatched'], target: BuiltTarget, site: Site): Ingress {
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
    return { route, variants, backends: backendsOf(target, site), unmatched }
  }

  methodsOf({ route, unmatched }: Ingress): string[] {
    const methods = this.methods.filter((method) => acceptsMethod(route, method))
    // Turnout answers OPTIONS itself where a path has routes.
    return unmatched === 'methodNotAllowed' ? methods.filter((method) => method !== 'OPTIONS') : methods
  }

  /** The variant that wins a request instead, although the ingress's pattern matches it. */
  rivalFor({ route, unmatched }: Ingress, { method, address }: Request): Variant | undefined {
    const winner =
      unmatched === 'notFound' ? this.winners.fitting(address)[0] : this.winners.of(method, address)
    return winner?.route === route ? undefined : winner
  }

  /** An address at which a request of this method reaches the ingress. */
  addressOf(ingress: Ingress, variant: Variant, method: string): Address | undefined | typeof UNDECIDED {
    const rivals: Variant[] = []
    for (;;) {
      const address = findAddress([variant], rivals)
      const rival = typeof address === 'object' && this.rivalFor(ingress, { method, address })
      if (!rival) return address
      if (rival.key === variant.key) return undefined
      rivals.push(rival)
    }
  }

  /** Any request that reaches the ingress. */
  requestOf(ingress: Ingress): Request | undefined | typeof UNDECIDED {
    let isUndecided = false
    for (const variant of ingress.variants) {
      for (const method of this.methodsOf(ingress)) {
        const address = this.addressOf(ingress, variant, method)
        if (typeof address === 'object') return { method, address }
        isUndecided ||= address === UNDECIDED
      }
    }
    return isUndecided ? UNDECIDED : undefined
  }
}
