/**
 * What an isolate remembers, within a budget. An entry costs its key's length and a fixed overhead,
 * so its value must be small or in proportion to its key.
 */
export class Memory<Value> {
  // Two generations: dropping the older whole costs nothing per look-up, and spares whatever is in use.
  #young = new Map<string, Value>()
  #old = new Map<string, Value>()
  #spent = 0
  #budget: number

  /** Holds at most twice `budget` characters. */
  constructor(budget: number) {
    this.#budget = budget
  }

  get(key: string): Value | undefined {
    let value = this.#young.get(key)
    if (value === undefined) {
      value = this.#old.get(key)
      if (value !== undefined) this.set(key, value)
    }
    return value
  }

  set(key: string, value: Value): void {
    if (!this.#young.has(key)) {
      const cost = key.length + 200
      this.#spent += cost
      if (this.#spent > this.#budget) {
        this.#old = this.#young
        this.#young = new Map()
        this.#spent = cost
      }
    }
    // A copy, since a slice of a string keeps the whole of it alive: here, perhaps a request's every cookie.
    this.#young.set(structuredClone(key), value)
  }
}
