import * as format from './format.ts'
import { restoreSlashes } from './path.ts'
import type { Test } from './program.ts'

export interface Matcher {
  /**
   * The position in the table of the best leaf for a trimmed, decoded path, or 0.
   * With `accept`, every leaf that fits is offered to it in order, whatever its method.
   * A `host` of undefined passes every host test.
   */
  walk(method: number, text: string, host?: string, accept?: (leaf: number) => unknown): number
  /** Start and end of each capture of the latest walk. Host captures count on from the path's end. */
  spans: number[]
}

const SLASH = 47

export function readNumber(code: ArrayLike<number>, at: number, width: number): number {
  let value = 0
  while (width--) value = value * format.DIGIT_BASE + code[at++] - format.DIGIT_ZERO
  return value
}

/** The loop that reads the packed table. format.ts describes its operations. */
export function createMatcher(
  code: ArrayLike<number>,
  width: number,
  testAt: (record: number) => Test,
): Matcher {
  const spans: number[] = []
  const forks: number[] = []

  /** Appends a test's groups to the spans, and returns their new count. */
  function capture(groups: ReturnType<Test['exec']>, count: number, offset: number, limit: number): number {
    for (const group of groups?.indices?.slice(1) ?? []) {
      for (const edge of group ?? [-1, -1]) spans[count++] = edge < 0 ? -1 : Math.min(offset + edge, limit)
    }
    return count
  }

  function walk(method: number, text: string, host?: string, accept?: (leaf: number) => unknown): number {
    const folded = USES.ignoreCase ? format.foldCase(text) : text
    const end = text.length
    let pc = 0
    let at = 0
    let count = 0
    let depth = 0
    // Each branch continues when its operation fits, and falls to the bottom when it does not.
    for (;;) {
      const operation = code[pc++]
      if (operation > format.LAST_OPERATION) {
        if (at < end && folded.charCodeAt(at++) === operation) continue
      } else if (operation === format.SWITCH) {
        const choices = code[pc] - format.DIGIT_ZERO
        const digits = code[pc + 1] - format.DIGIT_ZERO
        const first = pc + 2
        const char = at < end ? folded.charCodeAt(at) : -1
        let choice = 0
        while (choice < choices && code[first + choice] !== char) choice++
        pc = first + choices * (digits + 1)
        if (choice < choices) {
          pc += readNumber(code, first + choices + choice * digits, digits)
          at++
        }
        continue
      } else if (operation === format.PARAMETER) {
        if (at < end && text.charCodeAt(at++) === SLASH) {
          spans[count++] = at
          const next = text.indexOf('/', at)
          if (next !== at && at < end) {
            spans[count++] = at = next < 0 ? end : next
            continue
          }
        }
      } else if (operation === format.LEAF) {
        if (at === end) {
          const own = code[pc] - format.DIGIT_ZERO
          if (accept ? accept(pc) : own === method || !own) return pc
        }
        pc += width + 1
        continue
      } else if (operation === format.FORK) {
        forks[depth++] = pc + width + readNumber(code, pc, width)
        forks[depth++] = at
        forks[depth++] = count
        pc += width
        continue
      } else if (USES.checks && operation === format.CHECK) {
        const span = count - 2 * readNumber(code, pc, width)
        const test = testAt(readNumber(code, pc + width, width))
        pc += 2 * width
        if (spans[span] < 0 || test.exec(restoreSlashes(text.slice(spans[span], spans[span + 1])))) continue
      } else if (USES.rests && operation === format.REST) {
        const flags = code[pc++] - format.DIGIT_ZERO
        if (
          at === end
            ? flags & format.MAY_BE_ABSENT
            : text.charCodeAt(at++) === SLASH && (at < end || flags & format.MAY_BE_SLASH)
        ) {
          spans[count++] = at
          spans[count++] = at = end
          continue
        }
      } else if (USES.splits && operation === format.SPLIT) {
        const extent = code[pc] - format.DIGIT_ZERO
        const test = testAt(readNumber(code, pc + 1, width))
        pc += width + 1
        if (at === end || text.charCodeAt(at) === SLASH) {
          const next = extent === format.ONE_SEGMENT ? text.indexOf('/', at + 1) : -1
          const piece = text.slice(at, next < 0 ? end : next)
          const retries = extent === format.TO_END_OR_SLASH || (extent === format.TO_END_OR_ROOT && !end)
          const groups = test.exec(piece) ?? (retries ? test.exec(`${piece}/`) : null)
          count = capture(groups, count, at, end)
          at += piece.length
          if (groups) continue
        }
      } else if (USES.hosts && operation === format.HOST && at === end) {
        const groups = host === undefined ? {} : testAt(readNumber(code, pc, width)).exec(host)
        pc += width
        count = capture(groups, count, end, Infinity)
        if (groups) continue
      }
      if (!depth) return 0
      count = forks[--depth]
      at = forks[--depth]
      pc = forks[--depth]
    }
  }

  return { walk, spans }
}
