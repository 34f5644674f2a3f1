import { conditionsHold } from './conditions.ts'
import type { Facts } from './facts.ts'
import * as format from './format.ts'
import * as layout from './move-layout.ts'
import { createMoves } from './moves.ts'
import { restoreSlashes } from './path.ts'
import type { Test } from './program.ts'

export interface Matcher<Leaf> {
  /**
   * The best leaf for a trimmed, decoded path.
   * With `accept`, every leaf that matches is offered to it in order, whatever its method.
   */
  walk(method: number, text: string, facts?: Facts, accept?: (leaf: Leaf) => unknown): Leaf | undefined
  /** Start and end of each capture of the latest walk. Host captures count on from the path's end. */
  spans: number[]
}

/** Appends a test's groups to the spans, and returns their new count. */
function capture(
  spans: number[],
  groups: ReturnType<Test['exec']>,
  count: number,
  offset: number,
  limit: number,
): number {
  for (const group of groups?.indices?.slice(1) ?? []) {
    for (const edge of group ?? [-1, -1]) spans[count++] = edge < 0 ? -1 : Math.min(offset + edge, limit)
  }
  return count
}

/** The loop that follows a path through the table. format.ts describes the operations. */
// @early
export function createMatcher<Leaf extends object>(
  code: string,
  leafAt: (position: number) => Leaf,
  // Each of these helpers is given only to a table with operations that need it.
  testAt: (record: number) => Test,
  conditionsAt: (record: number) => format.ConditionRecord[],
): Matcher<Leaf> {
  const { moves, operands, leaves, unpack, wideMove, reset } = createMoves(code)
  // With room for a usual path, so that the loop is compiled without the code that grows a list.
  const spans: number[] = Array(32).fill(0)
  const forks: number[] = Array(32).fill(0)

  function walk(
    method: number,
    text: string,
    facts?: Facts,
    accept?: (leaf: Leaf) => unknown,
  ): Leaf | undefined {
    if (moves.length > layout.MAX_MOVES) reset()
    const folded = USES.ignoreCase ? format.foldCase(text) : text
    const end = text.length
    let row = layout.FIRST_ROW
    let at = 0
    let char = end ? folded.charCodeAt(0) : layout.SLASH
    let count = 0
    let depth = 0
    // Each branch continues when its move matches, and falls to the bottom when it does not.
    for (;;) {
      let move = 0
      // A third of a match's time is spent here. A plain `while` loop measured 5% slower.
      if (at < end) {
        for (;;) {
          move = moves[row + (char & layout.KEY)]
          if ((move & layout.KIND_AND_KEY) !== char) break
          row = move >> layout.KEY_BITS
          if (++at >= end) break
          char = folded.charCodeAt(at)
        }
      }
      if (at === end) {
        if (accept) {
          const leaf = leaves.get(row)?.map(leafAt).find(accept)
          if (leaf) return leaf
        } else {
          const key = moves[row + layout.LEAF_SLOTS + method] === (layout.LEAF | method) ? method : 0
          const slot = row + layout.LEAF_SLOTS + key
          if (moves[slot] === (layout.LEAF | key)) {
            if (typeof operands[slot] === 'number') operands[slot] = leafAt(operands[slot])
            return operands[slot] as Leaf
          }
        }
        char = layout.SLASH
        move = moves[row + char]
      }
      // A move that belongs to another row leaves bits of its key set here, so it equals none of the kinds.
      const kind = (move & layout.KIND_AND_KEY) ^ char
      const from = row
      row = (move >> layout.KEY_BITS) & layout.ROW

      if (kind === layout.PARAMETER) {
        const start = at + 1
        at = text.indexOf('/', start)
        if (at < 0) at = end
        spans[count++] = start
        spans[count++] = at
        if (at > start) continue
      } else if (kind === layout.FORK) {
        forks[depth++] = operands[from + layout.SLASH] as number
        forks[depth++] = at
        forks[depth++] = count
        continue
      } else if (kind === layout.PACKED) {
        unpack(from, char)
        row = from
        continue
      } else if (USES.wideLiterals && char > layout.KEY) {
        row = wideMove?.(from, char) ?? 0
        if (++at < end) char = folded.charCodeAt(at)
        if (row) continue
      } else if (
        (USES.checks || USES.rests || USES.splits || USES.hosts || USES.conditions) &&
        kind === layout.OPERATION
      ) {
        const [operation, option, record] = operands[from + layout.SLASH] as number[]
        if (USES.checks && operation === format.CHECK) {
          const span = count - 2 * option
          if (
            spans[span] < 0 ||
            testAt(record).exec(restoreSlashes(text.slice(spans[span], spans[span + 1])))
          )
            continue
        } else if (USES.rests && operation === format.REST) {
          if (at === end ? option & format.MAY_BE_ABSENT : ++at < end || option & format.MAY_BE_SLASH) {
            spans[count++] = at
            spans[count++] = at = end
            continue
          }
        } else if (USES.splits && operation === format.SPLIT) {
          const test = testAt(record)
          const next = option === format.ONE_SEGMENT ? text.indexOf('/', at + 1) : -1
          const piece = text.slice(at, next < 0 ? end : next)
          const retries = option === format.TO_END_OR_SLASH || (option === format.TO_END_OR_ROOT && !end)
          const groups = test.exec(piece) ?? (retries ? test.exec(`${piece}/`) : null)
          count = capture(spans, groups, count, at, end)
          at += piece.length
          if (groups) continue
        } else if (USES.conditions && option === format.CONDITIONS) {
          if (at === end && (!facts || conditionsHold(conditionsAt(record), facts, testAt))) continue
        } else if (USES.hosts && at === end) {
          const groups = facts?.host === undefined ? {} : testAt(record).exec(facts.host)
          count = capture(spans, groups, count, end, Infinity)
          if (groups) continue
        }
      }
      if (!depth) return undefined
      count = forks[--depth]
      at = forks[--depth]
      row = forks[--depth]
      char = layout.SLASH
    }
  }

  return { walk, spans }
}
