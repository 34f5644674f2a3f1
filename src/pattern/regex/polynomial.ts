import type { CharSet } from 'refa'
import { charactersOf, type Expression, NOTHING, readExpression } from './expression.ts'
import { type Edge, toMachine } from './machine.ts'

const MAX_STEPS = 300_000
// A repetition that may run this often costs as much as one with no end.
const MANY = 1024
// Other counts are cut to about this, which keeps the machine small and its loops as they are.
const FEW = 8

/** A lookaround becomes a branch that reads its own pattern and then fails, beside a test that may fail. */
function simplified(node: Expression): Expression {
  if ('items' in node) return { ...node, items: node.items.map(simplified) }
  if (node.kind === 'characters') return node
  if (node.kind === 'repeat') {
    const max = node.max > MANY ? Infinity : Math.min(node.max, FEW + 1)
    return {
      ...node,
      body: simplified(node.body),
      min: Math.min(node.min, FEW),
      max: node.min === node.max ? Math.min(max, FEW) : max,
    }
  }
  if (node.kind === 'group' || !node.inner) return { ...node, body: simplified(node.body) }
  const deadEnd: Expression = { kind: 'characters', set: charactersOf() }
  const test: Expression = { kind: 'opaque', body: NOTHING, anchor: 'boundary' }
  return { kind: 'choice', items: [{ kind: 'sequence', items: [simplified(node.inner), deadEnd] }, test] }
}

/**
 * Whether a search for a pattern can take time that is a power of the text's length. It can if some text leads from one
 * loop back to itself, from there to a second loop, and from the second back to itself, all without being sure of a
 * match. Trying each start in turn is a loop too. False where there is too much to search.
 */
export function isPolynomialSearch(source: string, flags: string): boolean {
  // The outer `[^]` keep the pattern's own ^ and $ as anchors.
  const { states } = toMachine(simplified(readExpression(`[^]*?(?:${source})[^]{0}`, flags)[0]))

  function reached(from: number, follows: (edge: Edge) => boolean): Set<number> {
    const found = new Set([from])
    for (const state of found) for (const edge of states[state]) if (follows(edge)) found.add(edge.to)
    return found
  }

  const setOf = (state: number): CharSet => states[state][0]?.set as CharSet
  /** For each state that reads a character, those that may read the next. None if the match is sure by then. */
  const next = states.map(([edge]): number[] => {
    if (!edge?.set || edge.set.isEmpty) return []
    const isSure = reached(edge.to, ({ set, anchor }) => !set && !anchor).has(0)
    const found = reached(edge.to, ({ set, anchor }) => !set && anchor !== 'start' && anchor !== 'end')
    return isSure ? [] : [...found].filter(setOf)
  })
  const later = next.map((first) => {
    const found = new Set(first)
    for (const state of found) for (const each of next[state]) found.add(each)
    return found
  })

  let steps = 0
  function sharesText(first: number, second: number): boolean {
    const seen = new Set<string>()
    const triples = [[first, first, second]]
    for (const [a, b, c] of triples) {
      if (setOf(a).intersect(setOf(b)).isDisjointWith(setOf(c))) continue
      for (const x of next[a].filter((each) => later[each].has(first)))
        for (const y of next[b].filter((each) => later[each].has(second)))
          for (const z of next[c].filter((each) => later[each].has(second))) {
            if (x === first && y === second && z === second) return true
            if (++steps > MAX_STEPS) return false
            if (!seen.has(`${x} ${y} ${z}`)) triples.push([x, y, z])
            seen.add(`${x} ${y} ${z}`)
          }
    }
    return false
  }

  const looping = [...states.keys()].filter((state) => later[state].has(state))
  return looping.some((first) =>
    looping.some(
      (second) => later[first].has(second) && !later[second].has(first) && sharesText(first, second),
    ),
  )
}
