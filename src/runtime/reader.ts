import * as format from './format.ts'

/** A cursor over the packed trie. */
export class Reader {
  #code: string
  at: number

  constructor(code: string, at: number) {
    this.#code = code
    this.at = at
  }

  next(): number {
    return this.#code.charCodeAt(this.at++)
  }

  number(): number {
    let value = 0
    let digit: number
    do {
      digit = this.next() - format.DIGIT_ZERO
      value = value * format.DIGIT_BASE + (digit % format.DIGIT_BASE)
    } while (digit >= format.DIGIT_BASE)
    return value
  }

  /** Passes over a leaf's record and name. */
  skipLeaf(): void {
    this.number()
    if (USES.names) for (let count = this.number(); count; count--) this.number()
  }

  /** Reads an offset, and gives the position that it points to. */
  jump(): number {
    return this.number() + this.at
  }
}
