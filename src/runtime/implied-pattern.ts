import * as format from './format.ts'
import { readNumber, switchTarget } from './match.ts'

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
    else if (operation === format.CHARACTER) pattern += String.fromCharCode(code[pc++])
    else if (operation === format.LEAVES) pc += 1 + (code[pc] - format.DIGIT_ZERO) * (width + 1)
    else if (operation === format.FORK) {
      const other = pc + width + readNumber(code, pc, width)
      pc = other < leaf ? other : pc + width
    } else {
      // The leaf is in the last branch that starts before it.
      const from = pc
      for (let slot = code[from] - format.DIGIT_ZERO; slot--; ) {
        const target = switchTarget(code, from, slot)
        if (target < leaf) pc = Math.max(pc, target)
      }
    }
  }
  return pattern || '/'
}
