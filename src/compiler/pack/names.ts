const wordsOf = (name: string): string[] => name.match(/[^A-Za-z]?[A-Z]*[a-z]+|\d{1,3}|./gsu) ?? []

/**
 * Stores route names as lists of word numbers. Names share most words, so GitHub's operation ids shrink to under half.
 */
export class Names {
  #numbers: Map<string, number>

  constructor(names: string[]) {
    const counts = new Map<string, number>()
    for (const word of names.flatMap(wordsOf)) counts.set(word, (counts.get(word) ?? 0) + 1)
    // The commonest words get the shortest numbers. The text starts with a separator, so no word's number is 0.
    const sorted = [...counts].sort((a, b) => b[1] - a[1])
    this.#numbers = new Map(sorted.map(([word], index) => [word, index + 1]))
  }

  /** The table's `words`. Undefined if no route has a name. */
  get words(): string | undefined {
    if (!this.#numbers.size) return undefined
    const used = new Set([...this.#numbers.keys()].join('').split(''))
    let code = 32
    while (used.has(String.fromCharCode(code))) code++
    return ['', ...this.#numbers.keys()].join(String.fromCharCode(code))
  }

  /** The numbers that follow a leaf's record. */
  spell(name = ''): number[] {
    const numbers = wordsOf(name).map((word) => this.#numbers.get(word) as number)
    return this.#numbers.size ? [numbers.length, ...numbers] : []
  }
}
