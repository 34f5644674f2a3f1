import * as format from './format.ts'
import { Reader } from './reader.ts'

/** Rebuilds a pattern from the trie's path to its leaf, so that plain patterns need not be stored as well. */
// @early
export function impliedPattern(code: string, leaf: number, names: string[]): string {
  const reader = new Reader(code, 0)
  let pattern = ''
  let captured = 0
  while (reader.at < leaf) {
    const operation = reader.next()
    if (operation > format.LAST_OPERATION) pattern += code[reader.at - 1]
    else if (operation === format.PARAMETER) pattern += `/{${names[captured++]}}`
    else if (USES.oddLiterals && operation === format.CHARACTER) pattern += code[reader.at++]
    else {
      const other = reader.jump()
      if (operation === format.LEAF) reader.skipLeaf()
      // A CHOICE or a FORK.
      else if (other <= leaf) reader.at = other
    }
  }
  return pattern || '/'
}
