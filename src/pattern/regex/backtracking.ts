import { descend, type Expression } from './expression.ts'
import { type Machine, toMachine } from './machine.ts'

const MAX_PAIRS = 200_000

/**
 * Whether some text leads to one state in two ways. If none does, a backtracking matcher
 * visits each state at most once per position. Undefined where there is too much to search.
 */
function isAmbiguous({ start, states }: Machine): boolean | undefined {
  let twice = false
  const closures = new Map<number, number[]>()

  /** The states that read a character or accept, reached from `from` without reading one. */
  function closure(from: number): number[] {
    const known = closures.get(from)
    if (known) return known
    const found: number[] = []
    const isOpen = new Map<number, boolean>()
    const visit = (state: number): void => {
      // Meeting an open state again is an empty turn of a loop, which JavaScript refuses.
      if (isOpen.has(state)) twice ||= !isOpen.get(state)
      else {
        isOpen.set(state, true)
        if (state === 0 || states[state][0]?.set) found.push(state)
        else for (const edge of states[state]) visit(edge.to)
        isOpen.set(state, false)
      }
    }
    visit(from)
    closures.set(from, found)
    return found
  }

  const seen = new Set<number>()
  const pairs: [left: number, right: number, apart: boolean][] = [[start, start, false]]
  for (const [left, right, apart] of pairs) {
    for (const one of closure(left)) {
      for (const other of closure(right)) {
        if (twice || (apart && one === other)) return true
        const key = Math.min(one, other) * states.length + Math.max(one, other)
        if (!one || !other || seen.has(key)) continue
        if (seen.add(key).size > MAX_PAIRS) return undefined
        const [a, b] = [states[one][0], states[other][0]]
        if (a.set && b.set && !a.set.isDisjointWith(b.set)) pairs.push([a.to, b.to, one !== other])
      }
    }
  }
  return false
}

const isLoop = (node: Expression): node is Expression & { kind: 'repeat' } =>
  node.kind === 'repeat' && node.max === Infinity

/** Whether a loop can read one text in two ways, so that n copies of it can be read in 2^n. */
export const isExponential = (expression: Expression): boolean =>
  [...descend(expression)].some((node) => isLoop(node) && isAmbiguous(toMachine({ ...node, min: 1 })))

/** Whether JavaScript's own engine takes time linear in the text. */
export function isLinear(expression: Expression): boolean {
  let afterLoop = false
  for (const node of descend(expression)) {
    if (node.kind === 'opaque' && node.inner) {
      // A lookaround that scans on would be run again at every turn of an earlier loop.
      if (afterLoop && [...descend(node.inner)].some(isLoop)) return false
      if (isAmbiguous(toMachine(node.inner)) !== false) return false
    }
    afterLoop ||= isLoop(node) && !isInsideLookaround(expression, node)
  }
  return isAmbiguous(toMachine(expression)) === false
}

const isInsideLookaround = (root: Expression, target: Expression): boolean =>
  [...descend(root)].some(
    (node) => node.kind === 'opaque' && node.inner && [...descend(node.inner)].includes(target),
  )
