export type Fields = Record<string, unknown>

/** Pairs as an object. A key that repeats gives a list. */
export function toFields(pairs: Iterable<[string, unknown]>): Fields {
  const lists = new Map<string, unknown[]>()
  for (const [key, value] of pairs) {
    if (lists.has(key)) lists.get(key)?.push(value)
    else lists.set(key, [value])
  }
  return Object.fromEntries([...lists].map(([key, values]) => [key, values.length > 1 ? values : values[0]]))
}

/** The number or boolean that a text spells, where one is wanted. Anything else is left to be refused. */
export function fromText(value: unknown, types: string[]): unknown {
  if (typeof value !== 'string' || types.includes('string')) return value
  if (
    (types.includes('number') || types.includes('integer')) &&
    /^[+-]?(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?$/i.test(value)
  ) {
    // An integer is never rounded.
    if (Math.abs(+value) <= Number.MAX_SAFE_INTEGER || (/[.e]/i.test(value) && Number.isFinite(+value)))
      return +value
  }
  if (types.includes('boolean') && /^(true|false|1|0|on)$/i.test(value)) return !/^(false|0)$/i.test(value)
  return value
}
