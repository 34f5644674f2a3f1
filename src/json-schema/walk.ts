import { isRecord } from '../model/option-schemas.ts'

export type JsonSchema = { readonly [keyword: string]: unknown }

/** The value at a JSON pointer such as `#/$defs/a` (RFC 6901). */
export function atPointer(root: unknown, pointer: string): unknown {
  return pointer
    .split('/')
    .slice(1)
    .map((key) =>
      key.replace(/(%[\da-f]{2})+/gi, (escapes) =>
        Buffer.from(escapes.replaceAll('%', ''), 'hex').toString(),
      ),
    )
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'))
    .reduce(
      (value, key) =>
        typeof value === 'object' && value && Object.hasOwn(value, key)
          ? (value as JsonSchema)[key]
          : undefined,
      root,
    )
}

/** A schema and all that it refers to or combines, which describe the same value. */
export function facets(schema: unknown, root: JsonSchema): JsonSchema[] {
  const found = new Set(isRecord(schema) ? [schema] : [])
  for (const each of found) {
    const referred =
      typeof each.$ref === 'string' && each.$ref.startsWith('#') ? atPointer(root, each.$ref) : undefined
    for (const next of [referred, each.allOf, each.anyOf, each.oneOf].flat())
      if (isRecord(next)) found.add(next)
  }
  return [...found]
}

/** The schemas of each property that an object schema names. */
export function propertiesOf(root: JsonSchema): Map<string, unknown[]> {
  const properties = new Map<string, unknown[]>()
  for (const facet of facets(root, root)) {
    for (const [name, schema] of Object.entries(facet.properties ?? {}))
      properties.set(name, [...(properties.get(name) ?? []), schema])
  }
  return properties
}
