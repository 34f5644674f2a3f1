import { compareConditions } from '../model/conditions.ts'
import { RANK, type Variant } from '../model/table.ts'
import { loneRest } from '../model/variants.ts'
import { relateHosts, relateTokens } from './relation.ts'

export type Criterion =
  'declared' | 'kind' | 'narrower' | 'priority' | 'host' | 'method' | 'conditions' | 'optional' | 'tie'

export interface Precedence {
  /** Negative if the first wins, positive if the second does, 0 for a tie. */
  order: number
  rule: Criterion
  /** The token that decided, for `kind` and `narrower`. */
  position?: number
}

/** A pattern that ends here beats an empty rest. After a rest, the pattern with more segments wins. */
export function rankAt({ tokens, fixed }: Variant, position: number): number {
  if (position < tokens.length) return tokens[position].rank
  return fixed < tokens.length ? RANK.rest + 1 : -1
}

/** Which of two variants of one table wins a request that both match. */
export function precedence(left: Variant, right: Variant): Precedence {
  const { settings } = left
  const sameRoute = left.route === right.route
  if (settings.order === 'declared' && !sameRoute)
    return { order: left.route.index - right.route.index, rule: 'declared' }

  const priority = (right.route.options.priority ?? 0) - (left.route.options.priority ?? 0)
  let narrowerRest: Precedence | undefined
  for (let position = 0; position < left.tokens.length || position < right.tokens.length; position++) {
    const order = rankAt(left, position) - rankAt(right, position)
    if (order) return { order, rule: 'kind', position }
    const [one, other] = [left.tokens[position], right.tokens[position]]
    if (one.key === other.key) continue
    if (one.rank === RANK.rest) {
      // The segments after a rest count for more than whether the rest may be empty.
      const [a, b] = [one, other].map((token) =>
        loneRest(token)?.rest === '*' ? 2 : token.mayBeEmpty ? 1 : 0,
      )
      if (a !== b) narrowerRest ??= { order: a - b, rule: 'narrower', position }
      continue
    }
    const relation = relateTokens(one, other, settings)
    if (relation === 'narrower' || relation === 'wider')
      return { order: relation === 'wider' ? 1 : -1, rule: 'narrower', position }
    if (relation !== 'same' && priority) return { order: priority, rule: 'priority' }
  }
  if (narrowerRest) return narrowerRest

  const hosts = relateHosts(left.host, right.host)
  if (hosts === 'narrower' || hosts === 'wider') return { order: hosts === 'wider' ? 1 : -1, rule: 'host' }
  if (sameRoute) return { order: left.index - right.index, rule: 'optional' }
  if (priority) return { order: priority, rule: 'priority' }
  const method = Number(left.route.methods[0] === '*') - Number(right.route.methods[0] === '*')
  if (method) return { order: method, rule: 'method' }
  const conditions = compareConditions(left.route.conditions, right.route.conditions)
  return { order: conditions, rule: conditions ? 'conditions' : 'tie' }
}
