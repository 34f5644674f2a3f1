import { remembered } from '../model/remembered.ts'
import { type Host, isParameter, RANK, type Settings, type Token, type Variant } from '../model/table.ts'
import { conditionsMeet } from './automata/conditions.ts'
import type { Language } from './automata/language.ts'
import { hostLanguage, tokensLanguage } from './automata/pieces.ts'
import { segmentFits } from './automata/requests.ts'
import { findText } from './automata/search.ts'

/** How one set of texts relates to another. Where the analysis cannot tell, they are `crossing`. */
export type Relation = 'same' | 'narrower' | 'wider' | 'crossing' | 'disjoint'

const relations = remembered<Relation>()

function relate(left: Language, right: Language): Relation {
  if (findText([left, right]) === undefined) return 'disjoint'
  const inside = right.exact && findText([left], [right]) === undefined
  const around = left.exact && findText([right], [left]) === undefined
  return inside ? (around ? 'same' : 'narrower') : around ? 'wider' : 'crossing'
}

/** Settles most pairs of mixed segments and hosts without automata, by how they start or end. */
function edgesDiffer(left: Token | Host, right: Token | Host): boolean {
  const [a, b, y, z] = [left.pieces[0], right.pieces[0], left.pieces.at(-1), right.pieces.at(-1)]
  const startsDiffer = typeof a === 'string' && typeof b === 'string' && !a.startsWith(b) && !b.startsWith(a)
  const endsDiffer = typeof y === 'string' && typeof z === 'string' && !y.endsWith(z) && !z.endsWith(y)
  return endsDiffer || (startsDiffer && !('wildcard' in left && (left.wildcard || (right as Host).wildcard)))
}

export function relateTokens(left: Token, right: Token, settings: Settings): Relation {
  if (left.key === right.key) return 'same'
  if (left.rank === RANK.literal && right.rank === RANK.literal) return 'disjoint'
  if (settings.caseSensitive && edgesDiffer(left, right)) return 'disjoint'
  return relations(`${settings.trailingSlash}\n${left.key}\n${right.key}`, () =>
    relate(tokensLanguage([left], settings), tokensLanguage([right], settings)),
  )
}

export const isExactHost = (host: Host): boolean => !host.wildcard && !host.pieces.some(isParameter)

export function relateHosts(left: Host | undefined, right: Host | undefined): Relation {
  if (left?.key === right?.key) return 'same'
  if (!left || !right) return left ? 'narrower' : 'wider'
  if ((isExactHost(left) && isExactHost(right)) || edgesDiffer(left, right)) return 'disjoint'
  return relations(`host\n${left.key}\n${right.key}`, () => relate(hostLanguage(left), hostLanguage(right)))
}

function tokensMeet(left: Token, right: Token, settings: Settings): boolean {
  if (left.rank > right.rank) return tokensMeet(right, left, settings)
  if (
    left.literal !== undefined &&
    (settings.caseSensitive || right.rank === RANK.literal || right.rank === RANK.plain)
  ) {
    return segmentFits(right, left.literal, settings) !== false
  }
  return right.rank === RANK.plain || relateTokens(left, right, settings) !== 'disjoint'
}

export const shareMethod = ({ route: left }: Variant, { route: right }: Variant): boolean =>
  left.methods[0] === '*' ||
  right.methods[0] === '*' ||
  left.methods.some((method) => right.methods.includes(method))

/** False only if no request matches both variants of one table. Tails are assumed to meet. */
export function mayOverlap(left: Variant, right: Variant): boolean {
  const tooShort = (one: Variant, other: Variant): boolean =>
    one.fixed === one.tokens.length && one.fixed < other.fixed
  if (tooShort(left, right) || tooShort(right, left)) return false
  for (let index = 0; index < left.fixed && index < right.fixed; index++) {
    if (!tokensMeet(left.tokens[index], right.tokens[index], left.settings)) return false
  }
  return (
    relateHosts(left.host, right.host) !== 'disjoint' &&
    conditionsMeet(left.route.conditions, right.route.conditions)
  )
}
