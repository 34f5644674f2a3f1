import type { CharSet } from 'refa'
import { ConfigError } from '../config-error.ts'
import type { Anchor, Expression } from './expression.ts'

/** Reads a character of `set`, saves the position in `slot`, or does neither. */
export interface Edge {
  to: number
  set?: CharSet
  slot?: number
  /** Only search.ts honours the anchor. Other readers follow the edge unconditionally, so their machine matches more. */
  anchor?: Anchor
}

/** A backtracking matcher as a graph: each state lists its edges in the order tried. State 0 accepts. */
export interface Machine {
  start: number
  groups: number
  states: Edge[][]
}

const MAX_REGEX_STATES = 5000

export function toMachine(expression: Expression, groups = 0): Machine {
  const states: Edge[][] = [[]]

  function add(...edges: Edge[]): number {
    if (states.length > MAX_REGEX_STATES) {
      throw new ConfigError(
        'limit',
        `A regular expression unfolds into more than ${MAX_REGEX_STATES} steps.`,
        'Use smaller counts in {n,m}, or check the length in the handler.',
      )
    }
    return states.push(edges) - 1
  }

  /** The state from which `node` is matched and `next` then reached. */
  function before(node: Expression, next: number): number {
    switch (node.kind) {
      case 'characters':
        return add({ to: next, set: node.set })
      case 'sequence':
        return node.items.length
          ? node.items.reduceRight((to, item) => before(item, to), next)
          : add({ to: next })
      case 'choice':
        return node.items.length === 1
          ? before(node.items[0], next)
          : add(...node.items.map((item) => ({ to: before(item, next) })))
      case 'group':
        return add({
          to: before(node.body, add({ to: next, slot: 2 * node.index + 1 })),
          slot: 2 * node.index,
        })
      case 'opaque':
        return node.anchor ? add({ to: next, anchor: node.anchor }) : before(node.body, next)
      case 'repeat': {
        const either = (more: number): Edge[] =>
          node.greedy ? [{ to: more }, { to: next }] : [{ to: next }, { to: more }]
        let state = next
        let required = node.min
        if (node.max === Infinity) {
          const loop = add()
          state = before(node.body, loop)
          states[loop] = either(state)
          if (required-- === 0) state = add(...either(state))
        } else {
          for (let count = node.min; count < node.max; count++)
            state = add(...either(before(node.body, state)))
        }
        for (; required > 0; required--) state = before(node.body, state)
        return state
      }
    }
  }

  return { start: before(expression, 0), groups, states }
}
