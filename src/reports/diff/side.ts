import { fits, settingsKey } from '../../analysis/automata/requests.ts'
import { indexVariants } from '../../analysis/overlap-index.ts'
import type { Ranking } from '../../analysis/rank.ts'
import type { JsonSchema } from '../../json-schema/walk.ts'
import type { Address } from '../../model/address.ts'
import { groupBy } from '../../model/group-by.ts'
import { acceptsMethod, type RouteTable, type Variant } from '../../model/table.ts'
import { Bindings } from '../../project/bindings.ts'
import type { Build } from '../../project/build.ts'
import type { WranglerConfig } from '../../project/wrangler-config.ts'

/** The addresses that every `include` matches and no `exclude` does. */
export interface Region {
  include: Variant[]
  exclude: Variant[]
}

export const declaresHead = ({ route }: Variant): boolean => route.methods.includes('HEAD')

/** Whether the variant can answer the method, counting HEAD's fallback to GET. */
export const answers = ({ route }: Variant, method: string): boolean =>
  acceptsMethod(route, method) || (method === 'HEAD' && acceptsMethod(route, 'GET'))

/** The variant as it would be if its table ignored trailing slashes: the URLs that it matches or redirects. */
export function withEitherSlash(variant: Variant): Variant {
  const tokens = variant.tokens.at(-1)?.literal === '' ? variant.tokens.slice(0, -1) : variant.tokens
  const settings = { ...variant.settings, trailingSlash: 'ignore' as const }
  return {
    ...variant,
    tokens,
    fixed: Math.min(variant.fixed, tokens.length),
    settings,
    urlKey: `${variant.urlKey}\neither`,
    key: `${variant.key}\neither`,
  }
}

/** One of the two tables of a comparison. */
export class Side {
  readonly table: RouteTable
  readonly build: Build
  readonly variants: Variant[]
  /** The folder whose wrangler config is this table's. */
  readonly wranglerRoot: string
  readonly wrangler?: WranglerConfig
  /** The JSON Schema of each referenced schema that has one, once `readSchemas` has run. */
  readonly schemas = new Map<string, JsonSchema | undefined>()
  #outrankedBy: Map<Variant, Set<Variant>>
  #search: (variant: Variant) => Variant[]
  #near = new Map<Variant, Variant[]>()
  #byKey: Map<string, Variant[]>

  constructor(table: RouteTable, { ordered, outrankedBy }: Ranking, build: Build, wranglerRoot = build.root) {
    this.table = table
    this.build = build
    this.variants = ordered
    this.wranglerRoot = wranglerRoot
    this.wrangler = new Bindings({ root: wranglerRoot, report: build.report }).config
    this.#outrankedBy = new Map([...outrankedBy].map(([variant, list]) => [variant, new Set(list)]))
    this.#search = indexVariants(ordered)
    this.#byKey = groupBy(ordered, (variant) => variant.key)
  }

  /** This table's variants that might share a URL with one of either table. */
  near(variant: Variant): Variant[] {
    if (!this.#near.has(variant)) this.#near.set(variant, this.#search(variant))
    return this.#near.get(variant) as Variant[]
  }

  beats(better: Variant | undefined, other: Variant): boolean {
    return this.#outrankedBy.get(other)?.has(better as Variant) ?? false
  }

  /** This table's best variant of the same shape, for a method. */
  withSameShape(variant: Variant, method: string): Variant | undefined {
    return this.#byKey.get(variant.key)?.find((each) => acceptsMethod(each.route, method))
  }

  /** The result of `withSameShape`, if it matches exactly the same URLs. */
  twinOf(variant: Variant, method: string): Variant | undefined {
    return settingsKey(variant.settings) === settingsKey(this.table.settings)
      ? this.withSameShape(variant, method)
      : undefined
  }

  /**
   * Whether this table has a variant that matches all the URLs of another table's variant, as far as that is plain to
   * see.
   */
  covers(variant: Variant, method: string): boolean {
    const [own, other] = [this.table.settings, variant.settings]
    const isSimple =
      variant.fixed === variant.tokens.length && !variant.tokens.some((token) => token.mayBeEmpty)
    const isAsLax =
      (own.trailingSlash === 'ignore' || other.trailingSlash !== 'ignore') &&
      (own.mergeSlashes || !other.mergeSlashes) &&
      own.caseSensitive === other.caseSensitive
    return Boolean(isSimple && isAsLax ? this.withSameShape(variant, method) : this.twinOf(variant, method))
  }

  /** Where a variant of this table wins, among the URLs of `within`. */
  wins(variant: Variant, method: string, within: Variant = variant): Region[] {
    const [own, other] = [this.near(variant), this.near(within)]
    // A catch-all has thousands of rivals, and few of them matter to any one route.
    const near = own.length < other.length ? own : other
    const rivals = (of: Variant, by: string): Variant[] =>
      near.filter((each) => this.beats(each, of) && acceptsMethod(each.route, by))
    if (method !== 'HEAD') return [{ include: [variant], exclude: rivals(variant, method) }]

    // GET answers where no HEAD route matches, or where a route for every method beats those that do.
    const heads = near.filter(declaresHead)
    const asGet = acceptsMethod(variant.route, 'GET') ? rivals(variant, 'GET') : undefined
    const overruling = heads.length ? near.filter(({ route }) => route.methods[0] === '*') : []
    return [
      ...(declaresHead(variant) ? [{ include: [variant], exclude: rivals(variant, 'HEAD') }] : []),
      ...(asGet ? [{ include: [variant], exclude: [...asGet, ...heads] }] : []),
      ...(asGet
        ? overruling.map((any) => ({
            include: [variant, any],
            exclude: [...asGet, ...rivals(any, 'HEAD').filter(declaresHead)],
          }))
        : []),
    ]
  }

  /** What a request that no route matches is answered with. */
  refusal(near: Variant, method: string, address: Address): number {
    const others = this.near(near)
    const redirects = this.table.settings.trailingSlash === 'redirect'
    if (redirects && others.some((each) => answers(each, method) && fits(withEitherSlash(each), address))) {
      return method === 'GET' || method === 'HEAD' ? 301 : 308
    }
    return others.some((each) => fits(each, address)) ? (method === 'OPTIONS' ? 204 : 405) : 404
  }
}
