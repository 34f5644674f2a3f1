import type { Program } from '../../runtime/format.ts'
import type { Machine } from './machine.ts'

/** A machine as the worker's linear-time engine reads it. */
export function toProgram({ start, groups, states }: Machine): Program {
  const sets = new Map<string, number>()
  const packed = states.map((edges) =>
    edges.flatMap(({ to, set, slot }) => {
      if (!set) return [to, slot === undefined ? -1 : -2 - slot]
      const ranges = JSON.stringify(set.ranges.flatMap(({ min, max }) => [min, max]))
      if (!sets.has(ranges)) sets.set(ranges, sets.size)
      return [to, sets.get(ranges) as number]
    }),
  )
  return { start, groups, sets: [...sets.keys()].map((ranges) => JSON.parse(ranges)), states: packed }
}
