/** A query's `key=value` pairs, still encoded. */
export const pairsOf = (query: string): string[] => (query ? query.split('&') : [])

/** A pair's key and value, decoded. */
export const readPair = (pair: string): [key: string, value: string] =>
  [...new URLSearchParams(`&${pair}`)][0] ?? ['', '']

const keysOf = (query: string): string[] => pairsOf(query).map((pair) => readPair(pair)[0])

// @early
export const joinQueries = (first: string, second: string): string =>
  first && second ? `${first}&${second}` : first || second

/** Whether some server would confuse the two keys: many ignore case, or read `a[b]` as a part of `a`. */
function collides(one: string, other: string): boolean {
  const [a, b] = [one, other].map((key) => `${key.trim().toLowerCase()}[`)
  return a.startsWith(b) || b.startsWith(a)
}

/** The pairs whose keys are accepted, with their encoding and order. */
export const filterQuery = (query: string, accepts: (key: string) => boolean): string =>
  pairsOf(query)
    .filter((pair) => accepts(readPair(pair)[0]))
    // Some servers also split at a semicolon, and must not find a refused key behind one.
    .map((pair) =>
      pair.replace(/;(?=([^;=]*))/g, (semicolon, key) => (accepts(readPair(key)[0]) ? semicolon : '%3B')),
    )
    .join('&')

export const withoutKeys = (query: string, keys: string[]): string =>
  filterQuery(query, (key) => !keys.some((each) => collides(key, each)))

/** Both queries, without the pairs of the second that collide with a key of the first. */
// @early
export const overrule = (own: string, query: string): string =>
  joinQueries(own, own && query && withoutKeys(query, keysOf(own))) || query
