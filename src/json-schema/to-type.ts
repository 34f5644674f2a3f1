import { isRecord } from '../model/option-schemas.ts'
import { withPointers } from './identifiers.ts'
import { isForForms, isLargeInteger, OPTIONAL, operationSchemas, UNCHECKED } from './marks.ts'
import { type JsonSchema, referredBy } from './walk.ts'

// A schema can refer to itself, and a deep type slows every check.
const MAX_DEPTH = 5

/** The TypeScript type of what a handler gets from a schema, or of what a client may send; or a wider one. */
export function schemaType(
  written: JsonSchema,
  part: 'query' | 'body',
  quote: (value: unknown) => string,
  side: 'input' | 'output' = 'output',
): string {
  const operations = operationSchemas(written)
  if (operations) {
    const types = operations.map((each) => (each ? schemaType(each, part, quote, side) : 'unknown'))
    return [...new Set(types)].join(' | ')
  }
  const root = withPointers(written)
  const isFromText = part === 'query' || isForForms(root)

  /** `fills` says whether defaults are filled in here. Among alternatives they are not. */
  function named(type: unknown, schema: JsonSchema, depth: number, fills: boolean): string {
    if (type === 'array')
      return `(${schema.prefixItems ? 'unknown' : spell(schema.items, depth + 1, fills)})[]`
    if (type === 'integer' || type === 'number')
      return isFromText && isLargeInteger(schema) ? 'number | string' : 'number'
    if (type !== 'object') return String(type)
    const members = Object.entries(schema.properties ?? {}).map(([name, property]) => {
      const isThere =
        (schema.required as string[] | undefined)?.includes(name) ||
        (fills && property?.default !== undefined)
      return `${quote(name)}${isThere ? '' : '?'}: ${spell(property, depth + 1, fills)}`
    })
    return members.length ? `{ ${members.join('; ')} }` : 'Record<string, unknown>'
  }

  function spell(schema: unknown, depth: number, fills: boolean): string {
    if (!isRecord(schema) || depth > MAX_DEPTH) return 'unknown'
    if (typeof schema.$ref === 'string') return spell(referredBy(schema, root), depth + 1, fills)
    if (schema.format === 'binary' && part === 'body' && schema.type === 'string') return 'string | File'
    const values = 'const' in schema ? [schema.const] : schema.enum
    if (Array.isArray(values)) return values.map(quote).join(' | ')
    if (schema.type)
      return [schema.type, schema.nullable ? 'null' : []]
        .flat()
        .map((type) => named(type, schema, depth, fills))
        .join(' | ')
    const parts = schema.allOf ?? schema.anyOf ?? schema.oneOf
    if (!Array.isArray(parts)) return 'unknown'
    return parts
      .map((each) => `(${spell(each, depth + 1, fills && Boolean(schema.allOf))})`)
      .join(schema.allOf ? ' & ' : ' | ')
  }

  const mayBeAbsent = root[OPTIONAL] || (root[UNCHECKED] as string[] | undefined)?.length
  return spell(root, 0, side === 'output') + (mayBeAbsent ? ' | undefined' : '')
}
