import * as format from './format.ts'
import { readNumber } from './match.ts'

/** Spells the way from the table's root to a leaf, so that plain patterns need not be stored as well. */
export function impliedPattern(
  code: ArrayLike<number>,
  width: number,
  leaf: number,
  names: string[],
): string {
  let pattern = ''
  let captured = 0
  for (let pc = 0; pc < leaf; ) {
    const operation = code[pc++]
    if (operation > format.LAST_OPERATION) pattern += String.fromCharCode(operation)
    else if (operation === format.PARAMETER) pattern += `/{${names[captured++]}}`
    else if (operation === format.LEAF) pc += width + 1
    else if (operation === format.FORK) {
      const other = pc + width + readNumber(code, pc, width)
      pc = other < leaf ? other : pc + width
    } else {
      const choices = code[pc] - format.DIGIT_ZERO
      const digits = code[pc + 1] - format.DIGIT_ZERO
      const first = pc + 2
      pc = first + choices * (digits + 1)
      // Branches lie in order, so the leaf is in the last one that starts before it.
      for (let choice = choices; choice--; ) {
        const offset = readNumber(code, first + choices + choice * digits, digits)
        if (pc + offset < leaf) {
          pc += offset
          pattern += String.fromCharCode(code[first + choice])
          break
        }
      }
    }
  }
  return pattern || '/'
}
