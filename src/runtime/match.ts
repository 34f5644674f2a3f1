import * as format from './format.ts'
import { restoreSlashes } from './path.ts'
import type { Test } from './program.ts'

export interface Matcher {
  /**
   * The position in the table of the best leaf for a trimmed, decoded path, or 0.
   * It is negative unless the walk saw that no value could need resolving or decoding.
   * With `accept`, every leaf that fits is offered to it in order, whatever its method.
   * A `host` of undefined passes every host test.
   */
  walk(method: number, text: string, host?: string, accept?: (leaf: number) => unknown): number
  /** Start and end of each capture of the latest walk. Host captures count on from the path's end. */
  spans: number[]
}

const PERCENT = 37
const DOT = 46
const SLASH = 47
const QUESTION_MARK = 63
const BACKSLASH = 92
const TILDE = 126
const LONG_VALUE = 64

export function readNumber(code: ArrayLike<number>, at: number, width: number): number {
  let value = 0
  while (width--) value = value * format.DIGIT_BASE + code[at++] - format.DIGIT_ZERO
  return value
}

/** Where the SWITCH whose operands start at `pc` sends a character. */
export function switchTarget(code: ArrayLike<number>, pc: number, char: number): number {
  const slots = code[pc] - format.DIGIT_ZERO
  const digits = code[pc + 1] - format.DIGIT_ZERO
  return pc + 2 + slots * digits + readNumber(code, pc + 2 + (char % slots) * digits, digits)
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
    let sign = 1
    // Each branch continues when its operation fits, and falls to the bottom when it does not.
    for (;;) {
      let operation = code[pc++]
      while (operation > format.LAST_OPERATION && at < end && folded.charCodeAt(at) === operation) {
        operation = code[pc++]
        at++
      }
      if (operation === format.SWITCH) {
        pc = switchTarget(code, pc, at < end ? folded.charCodeAt(at) : SLASH)
        continue
      } else if (operation === format.PARAMETER) {
        if (at + 1 < end && text.charCodeAt(at) === SLASH) {
          const start = ++at
          // A loop beats a call to indexOf on values of usual length, and sees their characters on the way.
          const limit = Math.min(end, start + LONG_VALUE)
          for (; at < limit; at++) {
            const char = text.charCodeAt(at)
            if (char === SLASH) break
            if (
              char <= PERCENT ||
              char === QUESTION_MARK ||
              char === BACKSLASH ||
              char > TILDE ||
              (char === DOT && at === start)
            )
              sign = -1
          }
          if (at === start + LONG_VALUE) {
            at = (text.indexOf('/', at) + 1 || end + 1) - 1
            sign = -1
          }
          spans[count++] = start
          spans[count++] = at
          if (at > start) continue
        }
      } else if (operation === format.LEAVES) {
        const next = pc + 1 + (code[pc] - format.DIGIT_ZERO) * (width + 1)
        if (at === end) {
          for (pc++; pc < next; pc += width + 1) {
            const own = code[pc] - format.DIGIT_ZERO
            if (accept ? accept(pc) : own === method || !own) return sign * pc
          }
        }
        pc = next
        continue
      } else if (operation === format.FORK) {
        forks[depth++] = pc + width + readNumber(code, pc, width)
        forks[depth++] = at
        forks[depth++] = count
        pc += width
        continue
      } else if (USES.oddLiterals && operation === format.CHARACTER) {
        if (at < end && folded.charCodeAt(at++) === code[pc++]) continue
      } else if (USES.checks && operation === format.CHECK) {
        const span = count - 2 * readNumber(code, pc, width)
        const test = testAt(readNumber(code, pc + width, width))
        pc += 2 * width
        if (spans[span] < 0 || test.exec(restoreSlashes(text.slice(spans[span], spans[span + 1])))) continue
      } else if (USES.rests && operation === format.REST) {
        sign = -1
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
        sign = -1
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
