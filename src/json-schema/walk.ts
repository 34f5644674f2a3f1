import { isRecord } from '../model/option-schemas.ts'

export type JsonSchema = { readonly [keyword: string]: unknown }

/** Keywords whose schemas describe the same value as the schema that holds them. */
export const IN_PLACE = [
  'allOf',
  'anyOf',
  'oneOf',
  'not',
  'if',
  'then',
  'else',
  'dependentSchemas',
  'dependencies',
]
/** Keywords that hold schemas by name. */
export const SCHEMA_MAPS = [
  'properties',
  'patternProperties',
  'dependentSchemas',
  'dependencies',
  '$defs',
  'definitions',
]
const HOLDERS = new Set([
  ...IN_PLACE,
  ...SCHEMA_MAPS,
  'items',
  'prefixItems',
  'additionalItems',
  'unevaluatedItems',
  'contains',
  'additionalProperties',
  'unevaluatedProperties',
  'propertyNames',
])

/** A copy of a schema in which each schema that it directly holds is replaced. `true` and `false` stay. */
export function mapSubschemas(
  schema: JsonSchema,
  replace: (subschema: JsonSchema, keyword: string) => unknown,
): JsonSchema {
  const copy = { ...schema }
  for (const [keyword, value] of Object.entries(schema)) {
    if (!HOLDERS.has(keyword)) continue
    const one = (each: unknown): unknown => (isRecord(each) ? replace(each, keyword) : each)
    if (Array.isArray(value)) copy[keyword] = value.map(one)
    else if (SCHEMA_MAPS.includes(keyword) && isRecord(value))
      copy[keyword] = Object.fromEntries(Object.entries(value).map(([name, each]) => [name, one(each)]))
    else copy[keyword] = one(value)
  }
  return copy
}

export function subschemasOf(schema: JsonSchema, keywords?: string[]): JsonSchema[] {
  const found: JsonSchema[] = []
  mapSubschemas(schema, (each, keyword) => (!keywords || keywords.includes(keyword)) && found.push(each))
  return found
}

export const pointerSegment = (key: string | number): string =>
  `/${String(key).replaceAll('~', '~0').replaceAll('/', '~1')}`

/** The value at a JSON pointer such as `#/$defs/a` (RFC 6901). */
export function atPointer(root: unknown, pointer: string): unknown {
  return pointer
    .split('/')
    .slice(1)
    .map((segment) =>
      segment.replace(/(%[\da-f]{2})+/gi, (escapes) =>
        Buffer.from(escapes.replaceAll('%', ''), 'hex').toString(),
      ),
    )
    .map((segment) => segment.replaceAll('~1', '/').replaceAll('~0', '~'))
    .reduce(
      (value, segment) =>
        typeof value === 'object' && value && Object.hasOwn(value, segment)
          ? (value as JsonSchema)[segment]
          : undefined,
      root,
    )
}

/** What a schema's `$ref` names, where that is a pointer. `withPointers` makes every reference one. */
export const referredBy = ({ $ref }: JsonSchema, root: JsonSchema): unknown =>
  typeof $ref === 'string' && /^#(\/|$)/.test($ref) ? atPointer(root, $ref === '#/' ? '#' : $ref) : undefined

/** A schema and all that it refers to or combines, which describe the same value. */
export function facets(
  schema: unknown,
  root: JsonSchema,
  keywords = ['allOf', 'anyOf', 'oneOf'],
): JsonSchema[] {
  const found = new Set<JsonSchema>(isRecord(schema) ? [schema] : [])
  for (const each of found) {
    const combined = keywords.some((keyword) => keyword in each) ? subschemasOf(each, keywords) : []
    for (const next of [referredBy(each, root), ...combined]) if (isRecord(next)) found.add(next)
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
