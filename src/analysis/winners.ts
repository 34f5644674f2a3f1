import type { Address } from '../model/address.ts'
import { acceptsMethod, type Variant } from '../model/table.ts'
import { tokenOf } from '../model/tokens.ts'
import { fits } from './automata/requests.ts'
import { indexVariants } from './overlap-index.ts'
import type { Ranking } from './rank.ts'

/** Says which variant wins a request, as the worker would. */
export class Winners {
  #ordered: Variant[]
  #index?: { near: (variant: Variant) => Variant[]; places: Map<Variant, number> }

  constructor({ ordered }: Ranking) {
    this.#ordered = ordered
  }

  /** The variants that may match a path on some host, the best first. */
  near(path: string): Variant[] {
    const [any] = this.#ordered
    if (!any) return []
    this.#index ??= {
      near: indexVariants(this.#ordered),
      places: new Map(this.#ordered.map((variant, place) => [variant, place])),
    }
    const { near, places } = this.#index
    const tokens = path.split('/').map((segment) => tokenOf([segment], any.settings))
    return near({ ...any, host: undefined, tokens }).sort(
      (a, b) => (places.get(a) as number) - (places.get(b) as number),
    )
  }

  /** The variants of any method that match an address, the best first. Includes those that analysis cannot decide. */
  fitting(address: Address): Variant[] {
    return this.near(address.path).filter((variant) => fits(variant, address) !== false)
  }

  of(method: string, address: Address): Variant | undefined {
    const fitting = this.fitting(address)
    const best = (each: string): Variant | undefined =>
      fitting.find(({ route }) => acceptsMethod(route, each))
    const found = best(method)
    return method === 'HEAD' && !found?.route.methods.includes('HEAD') ? best('GET') : found
  }
}
