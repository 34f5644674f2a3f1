import type { Program } from './format.ts'

/** The part of `RegExp` that the matcher uses. */
export interface Test {
  exec(text: string): { indices?: ([number, number] | undefined)[] } | null
}

const UNDO = -1

function contains(ranges: number[], char: number): boolean {
  let index = 0
  while (index < ranges.length && char > ranges[index + 1]) index += 2
  return index < ranges.length && char >= ranges[index]
}

/** Backtracks like a regular expression, but tries a state once per position, so time is linear in the text. */
export const programTest = ({ start, groups, sets, states }: Program): Test => ({
  exec(text) {
    const tried = new Uint8Array(((text.length + 1) * states.length + 7) >> 3)
    const saved: number[] = []
    const pending = [start, -1, 0]
    while (pending.length) {
      let at = pending.pop() as number
      const action = pending.pop() as number
      const state = pending.pop() as number
      if (state === UNDO) {
        saved[action] = at
        continue
      }
      if (action >= 0) {
        const char = text.codePointAt(at) ?? -1
        if (!contains(sets[action], char)) continue
        at += char > 0xffff ? 2 : 1
      }
      const bit = at * states.length + state
      if (tried[bit >> 3] & (1 << (bit & 7))) continue
      tried[bit >> 3] |= 1 << (bit & 7)
      if (action < -1) {
        pending.push(UNDO, -2 - action, saved[-2 - action] ?? -1)
        saved[-2 - action] = at
      }
      if (!state && at === text.length) {
        const indices: [number, number][] = [[0, at]]
        for (let slot = 0; slot < groups * 2; slot += 2)
          indices.push([saved[slot] ?? -1, saved[slot + 1] ?? -1])
        return { indices }
      }
      const edges = states[state]
      for (let edge = edges.length - 2; edge >= 0; edge -= 2) pending.push(edges[edge], edges[edge + 1], at)
    }
    return null
  },
})
