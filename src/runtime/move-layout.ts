/*
 * A move is one small integer. From the top: its kind, the row that it leads to, and its key, which is the character
 * that it consumes or, for a leaf, the method. 0 is no move. These constants are alone in this file, because only then
 * does the bundler write their values into the loop.
 */

export const KEY_BITS = 7
export const KEY = 127
export const ROW = 0x1fffff
export const KIND_AND_KEY = -0xfffff81

/** Consumes a character. */
export const CHARACTER = 0
/** Not unpacked yet. */
export const PACKED = 0x10000000
export const PARAMETER = 0x20000000
export const FORK = 0x30000000
/** Any other operation. */
export const OPERATION = -0x40000000
export const LEAF = -0x30000000

/** The end of the path reads as a slash too. */
export const SLASH = 47
/** A row's leaves follow its characters, by method. */
export const LEAF_SLOTS = 128
export const ROW_LENGTH = 256
export const FIRST_ROW = 1

/** Past this many, about 8 MB, the moves are forgotten. GitHub's whole table needs 13,000. */
export const MAX_MOVES = 0x100000
