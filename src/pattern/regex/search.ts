import { CharSet } from 'refa'
import { ConfigError } from '../config-error.ts'
import { isLinear } from './backtracking.ts'
import { descend, LAST_CHARACTER, readExpression } from './expression.ts'
import { type Edge, type Machine, toMachine } from './machine.ts'
import { flagsFor } from './read-regex.ts'

/** A regular expression that may be found anywhere in a text. */
export interface RegexSearch {
  source: string
  flags: string
  /** Accepts exactly the texts in which it is found. */
  machine: Machine
  /** Whether JavaScript's engine finds it in linear time. If not, the worker runs the machine. */
  native: boolean
}

const WORD = CharSet.empty(LAST_CHARACTER).union(
  ['09', 'AZ', '__', 'az'].map((range) => ({ min: range.charCodeAt(0), max: range.charCodeAt(1) })),
)

type Before = 'start' | 'word' | 'other'
// What the anchors passed so far allow to come next.
const [NEXT_WORD, NEXT_OTHER, NEXT_END] = [1, 2, 4]
const NEXT_ANY = NEXT_WORD | NEXT_OTHER | NEXT_END

function allowedAfter(anchor: Edge['anchor'], before: Before): number {
  if (!anchor) return NEXT_ANY
  if (anchor === 'start') return before === 'start' ? NEXT_ANY : 0
  if (anchor === 'end') return NEXT_END
  return (anchor === 'boundary') === (before === 'word') ? NEXT_OTHER | NEXT_END : NEXT_WORD
}

/** The same machine without anchors: each state remembers what it has just read and what it may read next. */
function withoutAnchors(machine: Machine): Machine {
  const states: Edge[][] = [[]]
  const numbers = new Map<string, number>()
  const pending: [state: number, before: Before, next: number][] = []
  function stateFor(...place: (typeof pending)[0]): number {
    if (!numbers.has(`${place}`)) numbers.set(`${place}`, pending.push(place))
    return numbers.get(`${place}`) as number
  }
  const start = stateFor(machine.start, 'start', NEXT_ANY)
  for (const [state, before, next] of pending) {
    const edges: Edge[] = state === 0 && next & NEXT_END ? [{ to: 0 }] : []
    for (const { to, set, anchor } of machine.states[state]) {
      const allowed = next & allowedAfter(anchor, before)
      const [words, others] = [set?.intersect(WORD), set?.without(WORD)]
      if (!set && allowed) edges.push({ to: stateFor(to, before, allowed) })
      if (words && !words.isEmpty && next & NEXT_WORD)
        edges.push({ to: stateFor(to, 'word', NEXT_ANY), set: words })
      if (others && !others.isEmpty && next & NEXT_OTHER)
        edges.push({ to: stateFor(to, 'other', NEXT_ANY), set: others })
    }
    states.push(edges)
  }
  return { start, groups: 0, states }
}

export function readSearch(written: RegExp): RegexSearch {
  const { source } = written
  const flags = flagsFor(source, written.flags)
  const [expression] = readExpression(`[^]*?(?:${source})[^]*`, flags)
  const nodes = [...descend(expression)]
  if (/[my]/.test(written.flags) || nodes.some((node) => node.kind === 'opaque' && !node.anchor)) {
    throw new ConfigError(
      'regex',
      `The condition ${written} has a lookaround, a backreference, or the flag m or y, with which it cannot be searched for in linear time and proved.`,
      'Remove that. To leave values out, give them a route of their own with a higher `priority`.',
    )
  }
  const [own] = readExpression(source, flags)
  // A loop would be run again from every position of the text.
  const native = ![...descend(own)].some((node) => node.kind === 'repeat' && node.max > 64) && isLinear(own)
  const machine = toMachine(expression)
  const hasAnchors = nodes.some((node) => node.kind === 'opaque')
  return { source, flags, native, machine: hasAnchors ? withoutAnchors(machine) : machine }
}
