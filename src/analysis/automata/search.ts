import type { DFA } from 'refa'
import { LAST_CHARACTER } from '../../pattern/regex/expression.ts'
import type { Language } from './language.ts'

/** Returned where there is too much to search. */
export const UNDECIDED = Symbol('undecided')

const MAX_STATES = 100_000
// Prefer readable characters, since people read the examples.
const PREFERRED = [...'x1abcdefghijklmnopqrstuvwyz234567890-_./XABCDEFGHIJKLMNOPQRSTUVWYZ~'].map((char) =>
  char.charCodeAt(0),
)

type Nodes = (DFA.Node | undefined)[]

/** One character from each range on which all the nodes agree. */
function representatives(nodes: Nodes): number[] {
  const cuts = new Set([0, LAST_CHARACTER + 1])
  for (const node of nodes) for (const range of node?.out.keys() ?? []) cuts.add(range.min).add(range.max + 1)
  const sorted = [...cuts].sort((a, b) => a - b)
  const ranked = sorted.slice(0, -1).map((min, index) => {
    const rank = PREFERRED.findIndex((char) => char >= min && char < sorted[index + 1])
    return rank < 0
      ? { char: min, rank: 100 + (min < 33 ? LAST_CHARACTER : min) }
      : { char: PREFERRED[rank], rank }
  })
  return ranked.sort((a, b) => a.rank - b.rank).map((each) => each.char)
}

/** A shortest text that is in every `include` and in no `exclude`, or undefined if there is none. */
export function findText(
  include: Language[],
  exclude: Language[] = [],
): string | undefined | typeof UNDECIDED {
  const dfas = [...include, ...exclude].map((language) => language.dfa)
  const ids = new Map<DFA.Node | undefined, number>()
  const idOf = (node: DFA.Node | undefined): number => ids.get(node) ?? ids.set(node, ids.size).size - 1
  const seen = new Set<string>()
  const queue: [Nodes, string][] = [[dfas.map((dfa) => dfa.initial), '']]
  for (const [nodes, text] of queue) {
    const wanted = (node: DFA.Node | undefined, index: number): boolean =>
      (node !== undefined && dfas[index].finals.has(node)) === index < include.length
    if (nodes.every(wanted)) return text
    for (const char of representatives(nodes)) {
      const next = nodes.map((node) => node?.out.get(char))
      if (next.slice(0, include.length).includes(undefined)) continue
      const key = next.map(idOf).join()
      if (seen.has(key)) continue
      if (seen.add(key).size > MAX_STATES) return UNDECIDED
      queue.push([next, text + String.fromCodePoint(char)])
    }
  }
  return undefined
}
