import type { Hop } from './exchange.ts'

/** How much of an encoded path makes up its first `length` decoded code units. */
function encodedLength(path: string, length: number): number {
  let at = 0
  for (let units = 0; units < length; units++) {
    if (path[at] !== '%') at++
    else {
      // The first byte of a UTF-8 sequence gives its length; four bytes make two code units.
      const lead = Number.parseInt(path[at + 1], 16)
      at += lead < 8 ? 3 : lead < 14 ? 6 : lead < 15 ? 9 : 12
      if (lead === 15) units++
    }
  }
  return at
}

/** A value as the client encoded it, or else the route's default for it. Needs `USES.rawValues`. */
export function rawValue({ leaf, path, values, spans }: Hop, name: string): string {
  const index = leaf.names.indexOf(name)
  if (!values[index] || !spans) {
    const fallback = Object.hasOwn(leaf.details.defaults ?? {}, name) ? leaf.details.defaults?.[name] : ''
    return encodeURIComponent(String(fallback))
  }
  if (leaf.captures[index].host) return values[index]
  return path.slice(encodedLength(path, spans[2 * index]), encodedLength(path, spans[2 * index + 1]))
}
