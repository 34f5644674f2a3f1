import { RANK, type Route, type RouteTable, type Variant } from '../../model/table.ts'
import { isRedirectFile } from '../../model/variants.ts'
import { VALUE } from './read.ts'

// A sort key has a letter for each segment, and the key that sorts first wins, as in analysis/precedence.ts.
// The end of a pattern yields to a literal, so that the rule for /a/ beats a route for /a that ignores the slash.
const END = 'b'
const END_AFTER_REST = 'h'

const spell = (ranks: number[], hasRest: boolean): string =>
  ranks.map((rank) => 'acdefg'[rank]).join('') + (hasRest ? END_AFTER_REST : END)

function rankOf(segment: string): number {
  if (segment.includes('*')) return segment === '*' ? RANK.rest : RANK.constrainedRest
  if (!VALUE.test(segment)) return RANK.literal
  return segment.replace(VALUE, '') ? RANK.mixed : RANK.plain
}

export const ruleRanks = (source: string): string =>
  spell(source === '/' ? [] : source.split('/').slice(1).map(rankOf), source.includes('*'))

/** For a table with `redirects()`: its routes' priorities, the highest first. */
const priorities = new WeakMap<RouteTable, number[] | undefined>()

function prioritiesOf(table: RouteTable): number[] | undefined {
  if (!priorities.has(table)) {
    const all = table.routes.some(isRedirectFile)
      ? new Set(table.routes.map(({ options }) => options.priority ?? 0))
      : undefined
    priorities.set(table, all && [...all].sort((a, b) => b - a))
  }
  return priorities.get(table)
}

const padded = (number: number, most: number): string => `${number}`.padStart(`${most}`.length, '0')

/**
 * The parts of a sort key before and after the ranks: the position under `order: 'declared'`, and `priority` to break a
 * tie.
 */
export function aroundRanks({ index, options }: Route, table: RouteTable): [string, string] {
  const all = prioritiesOf(table) ?? []
  return [
    table.settings.order === 'declared' ? padded(index, table.routes.length) : '',
    all.length > 1 ? padded(all.indexOf(options.priority ?? 0), all.length) : '',
  ]
}

/** How a variant ranks against rules. Undefined in a table that has none. */
export function routeSortKey({ route, tokens, fixed }: Variant, table: RouteTable): string | undefined {
  if (!prioritiesOf(table)) return undefined
  return aroundRanks(route, table).join(
    spell(
      tokens.map(({ rank }) => rank),
      fixed < tokens.length,
    ),
  )
}
