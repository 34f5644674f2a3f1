/** The table's JSON values, one per line. Equal values share a line. */
export class Records {
  // Offset 0 means "none".
  #lines = ['']
  #length = 1
  #offsets = new Map<string, number>()

  add(value: unknown): number {
    const line = JSON.stringify(value)
    let offset = this.#offsets.get(line)
    if (offset === undefined) {
      offset = this.#length
      this.#offsets.set(line, offset)
      this.#lines.push(line)
      this.#length += line.length + 1
    }
    return offset
  }

  get text(): string {
    return `${this.#lines.join('\n')}\n`
  }
}
