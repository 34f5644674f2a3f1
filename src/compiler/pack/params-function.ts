// The engine compiles the whole function on the first call, so rarer lists use the general loop instead.
const MAX_LISTS = 256
const VALUES = ['a', 'b', 'c', 'd', 'e', 'f']

/**
 * One function that makes `params` for the commonest lists of names. An object literal is built in one step,
 * where adding the names one by one cost a tenth of a whole match on GitHub's table.
 * Only `match()` uses it: `fetch` would gain 1% of its time, and lose a fifth of its cold start to compiling it.
 */
export class ParamsFunction {
  #cases: Map<string, number>

  constructor(lists: string[][]) {
    const counts = new Map<string, number>()
    for (const names of lists.filter((each) => each.length <= VALUES.length)) {
      const key = JSON.stringify(names)
      counts.set(key, (counts.get(key) ?? 0) + 1)
    }
    const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_LISTS)
    this.#cases = new Map(commonest.map(([key], index) => [key, index + 1]))
  }

  caseFor(names: string[]): number | undefined {
    return this.#cases.get(JSON.stringify(names))
  }

  get source(): string {
    const cases = [...this.#cases].map(([key, index]) => {
      const members = (JSON.parse(key) as string[]).map(
        (name, position) => `${JSON.stringify(name)}: ${VALUES[position]}`,
      )
      return `case ${index}: return { ${members} };`
    })
    return `(list, ${VALUES}) => { switch (list) { ${cases.join('')} } }`
  }
}
