import { CharSet, DFA, ENFA, TooManyNodesError } from 'refa'
import { LAST_CHARACTER } from '../../pattern/regex/expression.ts'
import type { Edge, Machine } from '../../pattern/regex/machine.ts'

/** A set of texts. One that is not `exact` holds more texts than its pattern matches. */
export interface Language {
  dfa: DFA
  exact: boolean
}

const ALPHABET = { maxCharacter: LAST_CHARACTER }
export const ANY_CHARACTER: CharSet = CharSet.all(LAST_CHARACTER)
const EVERYTHING: Language = { dfa: DFA.all(ALPHABET), exact: true }

const MAX_NODES = 20_000
// Past this, minimising costs more time than it saves.
const MAX_NODES_MINIMISED = 400

/** Runs a construction that can grow exponentially. Undefined if it does. */
function bounded(construct: (factory: DFA.LimitedNodeFactory) => DFA): DFA | undefined {
  try {
    const dfa = construct(new DFA.LimitedNodeFactory(MAX_NODES))
    dfa.removeUnreachable()
    if (dfa.countNodes() <= MAX_NODES_MINIMISED) dfa.minimize()
    return dfa
  } catch (error) {
    if (error instanceof TooManyNodesError) return undefined
    throw error
  }
}

export function languageOf({ start, states }: Machine, exact = true): Language {
  const builder = new ENFA.Builder(ENFA.nodeFactory)
  const nodes = states.map(() => builder.createNode())
  builder.linkNodes(builder.initial, nodes[start], null)
  builder.makeFinal(nodes[0])
  states.forEach((edges, state) => {
    for (const { to, set } of edges) {
      if (set?.isEmpty) continue
      // Two nodes can be linked only once, so each edge gets a node of its own.
      const between = builder.createNode()
      builder.linkNodes(nodes[state], between, set ?? null)
      builder.linkNodes(between, nodes[to], null)
    }
  })
  const dfa = bounded((factory) => DFA.fromFA(ENFA.fromBuilder(builder, ALPHABET), factory))
  return dfa ? { dfa, exact } : { ...EVERYTHING, exact: false }
}

export function intersect(left: Language, right: Language): Language {
  const dfa = bounded((factory) => DFA.fromIntersection(left.dfa, right.dfa, factory))
  return dfa ? { dfa, exact: left.exact && right.exact } : { dfa: left.dfa, exact: false }
}

export function accepts({ dfa }: Language, text: string): boolean {
  let node: DFA.Node | undefined = dfa.initial
  for (const char of text) node = node?.out.get(char.codePointAt(0) as number)
  return node !== undefined && dfa.finals.has(node)
}

/** Builds a machine from its end: each method returns a state that leads on to `next`. */
export class MachineBuilder {
  readonly states: Edge[][] = [[]]

  add(...edges: Edge[]): number {
    return this.states.push(edges) - 1
  }

  sets(sets: CharSet[], next: number): number {
    return sets.reduceRight((to, set) => this.add({ to, set }), next)
  }

  /** Reading another character is tried before leaving the automaton, so the longest match comes first. */
  dfa(dfa: DFA, next: number): number {
    const states = new Map([...dfa.nodes()].map((node) => [node, this.add()]))
    for (const [node, state] of states) {
      for (const [to, set] of node.out.invert(LAST_CHARACTER))
        this.states[state].push({ to: states.get(to) as number, set })
      if (dfa.finals.has(node)) this.states[state].push({ to: next })
    }
    return states.get(dfa.initial) as number
  }

  finish(start: number, groups = 0): Machine {
    return { start, groups, states: this.states }
  }
}
