import * as format from './format.ts'
import * as layout from './move-layout.ts'
import { Reader } from './reader.ts'

/**
 * The places in the packed trie that requests have reached, as one overlapping jump table (a double array).
 * A place is a row, and what it does with a character is the move at `row + character`: one load, with no search and
 * no branch to mispredict. Shipped in this form the table would not compress, so each move is unpacked on first use.
 */
export interface Moves {
  /** move-layout.ts describes them. */
  moves: number[]
  /** Beside a move: its position if it is packed or a leaf, a fork's other row, or an operation and its numbers. */
  operands: unknown[]
  /** The positions of all the leaves at a row, the best first. */
  leaves: Map<number, number[]>
  unpack(row: number, key: number): void
  /** The row that a character outside ASCII leads to, or 0. Set only with `USES.wideLiterals`. */
  wideMove?(row: number, char: number): number
  /** Forgets every row but the first. */
  reset(): void
}

// @early
export function createMoves(code: string): Moves {
  const moves: number[] = []
  const operands: unknown[] = []
  const leaves = new Map<number, number[]>()
  // By row and character: a row, or the negated position of one that is yet to be made.
  const wide = (USES.wideLiterals ? new Map() : undefined) as Map<number, number>
  let lastRow = 0

  /** The character that a branch starts with. Operations apply between segments, so theirs is the slash. */
  function keyAt(position: number): number {
    const first = code.charCodeAt(position)
    if (USES.oddLiterals && first === format.CHARACTER) return code.charCodeAt(position + 1)
    return first > format.LAST_OPERATION ? first : layout.SLASH
  }

  function addRow(position: number): number {
    const reader = new Reader(code, position)
    const slots: number[] = []
    const starts: number[] = []
    const ownLeaves: number[] = []
    const wideStarts: number[] = []
    for (let isLast = false; !isLast; ) {
      let start = reader.at
      let slot: number
      const operation = reader.next()
      if (operation === format.FAIL) break
      if (operation === format.LEAF) {
        slot = layout.LEAF_SLOTS + reader.number()
        reader.skipLeaf()
        ownLeaves.push(start)
        // A leaf never wins if an earlier leaf accepts its method.
        if (slots.includes(slot) || slots.includes(layout.LEAF_SLOTS)) continue
      } else {
        isLast = operation !== format.CHOICE
        if (!isLast) {
          const other = reader.jump()
          start = reader.at
          reader.at = other
        }
        slot = keyAt(start)
        if (USES.wideLiterals && slot > layout.KEY) {
          wideStarts.push(start)
          continue
        }
      }
      slots.push(slot)
      starts.push(start)
    }

    const row = freeRow(slots)
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index]
      moves[row + slot] = (slot < layout.LEAF_SLOTS ? layout.PACKED : layout.LEAF) | (slot & layout.KEY)
      operands[row + slot] = starts[index]
    }
    if (ownLeaves.length) leaves.set(row, ownLeaves)
    if (USES.wideLiterals) for (const start of wideStarts) wide.set(row * 0x10000 + keyAt(start), -start - 1)
    return row
  }

  /** No two rows start at the same index, so a move's key shows which row it belongs to. */
  function freeRow(slots: number[]): number {
    for (let free = -1; free < slots.length; ) {
      if (++lastRow > layout.ROW) throw new RangeError('The path reaches too much of the table')
      // Setting the length instead would leave holes, and checking for those slows a match by a tenth.
      while (moves.length < lastRow + layout.ROW_LENGTH) {
        moves.push(0)
        operands.push(0)
      }
      for (free = 0; free < slots.length && !moves[lastRow + slots[free]]; ) free++
    }
    return lastRow
  }

  function unpack(row: number, key: number): void {
    const reader = new Reader(code, operands[row + key] as number)
    const operation = reader.next()
    let kind = layout.CHARACTER
    if (operation === format.PARAMETER) kind = layout.PARAMETER
    else if (operation === format.FORK) {
      kind = layout.FORK
      operands[row + key] = addRow(reader.jump())
    } else if (USES.oddLiterals && operation === format.CHARACTER) reader.at++
    else if (operation <= format.LAST_OPERATION) {
      kind = layout.OPERATION
      operands[row + key] = [operation, reader.number(), reader.number()]
    }
    moves[row + key] = kind | (addRow(reader.at) << layout.KEY_BITS) | key
  }

  function reset(): void {
    moves.length = operands.length = lastRow = 0
    leaves.clear()
    if (USES.wideLiterals) wide.clear()
    addRow(0)
  }

  reset()
  const made: Moves = { moves, operands, leaves, unpack, reset }
  if (USES.wideLiterals) {
    made.wideMove = (row, char) => {
      const known = wide.get(row * 0x10000 + char) ?? 0
      if (known >= 0) return known
      const next = addRow(-known)
      wide.set(row * 0x10000 + char, next)
      return next
    }
  }
  return made
}
