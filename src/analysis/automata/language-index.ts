import type { DFA } from 'refa'
import type { Language } from './language.ts'

// Gives up on indexing from this end of the text if the patterns need more than this per automaton node.
const BUDGET_PER_NODE = 12

interface Node {
  id: number
  /** The position of the language that this node belongs to. */
  owner: number
  accepts: boolean
  edges: [min: number, max: number, to: Node][]
}

/** The nodes that the automata are in after reading one text. */
interface State {
  id: number
  nodes: Node[]
  /** In order, and made on first use. */
  edges?: [min: number, max: number, to: State][]
}

class OverBudget extends Error {}

/** Many automata run side by side, from the start of a text or from its end. A final slash does not count. */
class Union {
  readonly start: State
  #states = new Map<string, State>()
  #budget = 2000

  constructor(languages: Language[], backwards: boolean) {
    let id = 0
    const starts = languages.flatMap(({ dfa }, owner) => {
      const isEnd = (node: DFA.Node): boolean =>
        dfa.finals.has(node) || dfa.finals.has(node.out.get(47) as DFA.Node)
      const isStart = (node: DFA.Node): boolean => node === dfa.initial
      const [begins, accepts] = backwards ? [isEnd, isStart] : [isStart, isEnd]
      const nodes = new Map(
        [...dfa.nodes()].map((node): [DFA.Node, Node] => [
          node,
          { id: id++, owner, accepts: accepts(node), edges: [] },
        ]),
      )
      for (const [node, own] of nodes) {
        for (const [{ min, max }, next] of node.out) {
          const other = nodes.get(next) as Node
          if (backwards) other.edges.push([min, max, own])
          else own.edges.push([min, max, other])
        }
      }
      return [...nodes].flatMap(([node, own]) => (begins(node) ? own : []))
    })
    this.#budget += id * BUDGET_PER_NODE
    this.start = this.#state(starts)
  }

  #state(given: Node[]): State {
    const nodes = [...new Set(given)].sort((a, b) => a.id - b.id)
    const key = nodes.map((node) => node.id).join()
    if (!this.#states.has(key)) {
      this.#budget -= nodes.length
      if (this.#budget < 0) throw new OverBudget()
      this.#states.set(key, { id: this.#states.size, nodes })
    }
    return this.#states.get(key) as State
  }

  edgesOf(state: State): NonNullable<State['edges']> {
    if (state.edges) return state.edges
    const all = state.nodes.flatMap((node) => node.edges)
    const cuts = [...new Set(all.flatMap(([min, max]) => [min, max + 1]))].sort((a, b) => a - b)
    const places = new Map(cuts.map((cut, index) => [cut, index]))
    const reached = cuts.map((): Node[] => [])
    for (const [min, max, to] of all)
      for (let index = places.get(min) as number; cuts[index] <= max; index++) reached[index].push(to)
    state.edges = reached.flatMap((nodes, index) =>
      nodes.length ? [[cuts[index], cuts[index + 1] - 1, this.#state(nodes)]] : [],
    )
    return state.edges
  }
}

function ownersMeeting(one: Union, many: Union): Set<number> {
  const owners = new Set<number>()
  const seen = new Set<string>()
  const pairs = [[one.start, many.start]]
  for (const [own, others] of pairs) {
    if (own.nodes.some((node) => node.accepts))
      for (const node of others.nodes) if (node.accepts) owners.add(node.owner)
    for (const [min, max, left] of one.edgesOf(own)) {
      for (const [from, to, right] of many.edgesOf(others)) {
        if (from > max) break
        if (to < min || seen.has(`${left.id} ${right.id}`)) continue
        seen.add(`${left.id} ${right.id}`)
        pairs.push([left, right])
      }
    }
  }
  return owners
}

/**
 * Returns a search for the positions of the languages that share a text with a given one, in time that grows with
 * the answer rather than with their number. It gives undefined where they cannot be told apart from either end.
 */
export function indexLanguages(languages: Language[]): (language: Language) => number[] | undefined {
  const directions = [false, true]
  let union: Union | undefined
  return (language) => {
    while (directions.length) {
      try {
        union ??= new Union(languages, directions[0])
        return [...ownersMeeting(new Union([language], directions[0]), union)].sort((a, b) => a - b)
      } catch (error) {
        if (!(error instanceof OverBudget)) throw error
        directions.shift()
        union = undefined
      }
    }
    return undefined
  }
}
