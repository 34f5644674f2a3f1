import { entriesByKey } from '../../runtime/config-entries.ts'
import { isObject, isPlain, ownValues } from './snapshot.ts'

/** For each object in a table, the key of the first entry that holds it, and the properties that lead to it. */
export function placesIn(table: unknown): Map<unknown, string[]> {
  const places = new Map<unknown, string[]>([...entriesByKey(table)].map(([key, entry]) => [entry, [key]]))
  for (const [value, path] of places) {
    for (const [key, inner] of isPlain(value) ? ownValues(value) : [])
      if (isObject(inner) && !places.has(inner)) places.set(inner, [...path, key])
  }
  return places
}
