import { isRecord } from '../model/option-schemas.ts'
import { atPointer, type JsonSchema } from './walk.ts'

// A schema can refer to itself, and a deep type slows every check.
const MAX_DEPTH = 5

/** The TypeScript type of what passes a schema, or a wider one. */
export function schemaType(root: JsonSchema, quote: (value: unknown) => string): string {
  function named(type: unknown, schema: JsonSchema, depth: number): string {
    if (type === 'array') return `(${schema.prefixItems ? 'unknown' : spell(schema.items, depth + 1)})[]`
    if (type !== 'object') return type === 'integer' ? 'number' : String(type)
    const members = Object.entries(schema.properties ?? {}).map(([name, property]) => {
      const isThere =
        (schema.required as string[] | undefined)?.includes(name) || property?.default !== undefined
      return `${quote(name)}${isThere ? '' : '?'}: ${spell(property, depth + 1)}`
    })
    return members.length ? `{ ${members.join('; ')} }` : 'Record<string, unknown>'
  }

  function spell(schema: unknown, depth: number): string {
    if (!isRecord(schema) || depth > MAX_DEPTH) return 'unknown'
    if (typeof schema.$ref === 'string') return spell(atPointer(root, schema.$ref), depth + 1)
    const values = 'const' in schema ? [schema.const] : schema.enum
    if (Array.isArray(values)) return values.map(quote).join(' | ')
    if (schema.type)
      return [schema.type, schema.nullable ? 'null' : []]
        .flat()
        .map((type) => named(type, schema, depth))
        .join(' | ')
    const parts = schema.allOf ?? schema.anyOf ?? schema.oneOf
    return Array.isArray(parts)
      ? parts.map((part) => `(${spell(part, depth + 1)})`).join(schema.allOf ? ' & ' : ' | ')
      : 'unknown'
  }

  return spell(root, 0)
}
