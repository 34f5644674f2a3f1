import type { Variant } from '../model/table.ts'
import { findAddress } from './automata/witness.ts'
import { indexVariants } from './overlap-index.ts'
import { precedence, rankAt } from './precedence.ts'
import { mayOverlap, shareMethod } from './relation.ts'

export interface Ranking {
  /** Every variant after all those that beat it. */
  ordered: Variant[]
  /** For each variant, the variants that share a method with it, may share a URL, and win. */
  outrankedBy: Map<Variant, Variant[]>
  /** Pairs that no rule separates. */
  ties: [Variant, Variant][]
  /** Variants that each beat the next, the last beating the first. */
  circles: Variant[][]
}

// Reporting a few ties for each variant is enough.
const MAX_TIES_EACH = 3
const MAX_COPIES = 20

/** Close to the final order, and the same however the routes were declared. */
function roughOrder(left: Variant, right: Variant): number {
  for (let position = 0; position <= left.tokens.length || position <= right.tokens.length; position++) {
    const order = rankAt(left, position) - rankAt(right, position)
    if (order) return order
  }
  return left.key < right.key ? -1 : Number(left.key > right.key)
}

/** The first copies of a route already fail the build; comparing thousands more would only stall it. */
function withoutFloods(variants: Variant[]): Variant[] {
  const counts = new Map<string, number>()
  return variants.filter(({ key, route }) => {
    const id = `${route.methods} ${key}`
    counts.set(id, (counts.get(id) ?? 0) + 1)
    return (counts.get(id) as number) <= MAX_COPIES
  })
}

export function rankVariants(variants: Variant[]): Ranking {
  const isDeclared = variants[0]?.settings.order === 'declared'
  const rough = withoutFloods(variants).toSorted(
    (a, b) => (isDeclared ? a.route.index - b.route.index : 0) || roughOrder(a, b),
  )
  const places = new Map(rough.map((variant, place) => [variant, place]))
  const candidatesFor = indexVariants(rough, { byLanguage: true })
  const ranking: Ranking = { ordered: [], outrankedBy: new Map(), ties: [], circles: [] }

  function findOutranking(variant: Variant): Variant[] {
    let ties = 0
    return candidatesFor(variant).filter((other) => {
      if (other === variant || !shareMethod(other, variant) || !mayOverlap(other, variant)) return false
      const isEarlier = (places.get(other) as number) < (places.get(variant) as number)
      const { order } = precedence(other, variant)
      if (!order && isEarlier && ties < MAX_TIES_EACH && findAddress([other, variant]) !== undefined) {
        ties++
        ranking.ties.push([other, variant])
      }
      if (isEarlier) return order <= 0
      // Only a real overlap may move a variant forward. An assumed one could create a false precedence cycle.
      return order < 0 && (other.key === variant.key || findAddress([other, variant]) !== undefined)
    })
  }

  const open: Variant[] = []
  const placed = new Set<Variant>()
  function place(variant: Variant): void {
    if (placed.has(variant)) return
    const at = open.indexOf(variant)
    if (at >= 0) {
      ranking.circles.push(open.slice(at).reverse())
      return
    }
    const outrankedBy = findOutranking(variant)
    ranking.outrankedBy.set(variant, outrankedBy)
    open.push(variant)
    for (const better of outrankedBy) place(better)
    open.pop()
    placed.add(variant)
    ranking.ordered.push(variant)
  }
  for (const variant of rough) place(variant)
  return ranking
}
