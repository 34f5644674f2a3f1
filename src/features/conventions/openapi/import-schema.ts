import { IMPORTED } from '../../../json-schema/compile.ts'
import { patternFault } from '../../../json-schema/patterns.ts'
import type { JsonSchema } from '../../../json-schema/walk.ts'
import { isRecord } from '../../../model/option-schemas.ts'
import type { DocumentNode } from './document-node.ts'

const ONE = [
  'items',
  'additionalProperties',
  'not',
  'if',
  'then',
  'else',
  'contains',
  'propertyNames',
  'unevaluatedItems',
  'unevaluatedProperties',
]
const LISTS = ['allOf', 'anyOf', 'oneOf', 'prefixItems']
const MAPS = ['properties', 'patternProperties', 'dependentSchemas']
const NUMBERS = [
  'multipleOf',
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'minLength',
  'maxLength',
  'minItems',
  'maxItems',
  'minContains',
  'maxContains',
  'minProperties',
  'maxProperties',
]
const KEPT = ['type', 'enum', 'const', 'pattern', 'format', 'uniqueItems', 'dependentRequired']

/** A default is filled in before validation, so a faulty one would fail every request that leaves it out. */
function isSafeDefault(value: unknown, schema: Record<string, unknown>): boolean {
  const types = [schema.type].flat()
  const isTyped = types.includes(typeof value) || (types.includes('integer') && Number.isInteger(value))
  const isInRange = !(
    (value as number) < (schema.minimum as number) || (value as number) > (schema.maximum as number)
  )
  const hasOtherRules = [
    'pattern',
    'minLength',
    'maxLength',
    'exclusiveMinimum',
    'exclusiveMaximum',
    'multipleOf',
    'const',
  ].some((key) => key in schema)
  const hasFormat = typeof value === 'string' && 'format' in schema
  return (
    typeof value !== 'object' &&
    isTyped &&
    isInRange &&
    !hasOtherRules &&
    !hasFormat &&
    ((schema.enum as unknown[])?.includes(value) ?? true)
  )
}

/** Turns a document's schemas into one JSON Schema 2020-12 that needs nothing outside itself. */
export class SchemaImporter {
  #names = new Map<string, string>()
  #pending: DocumentNode[] = []

  #reference(node: DocumentNode): JsonSchema {
    if (!this.#names.has(node.place)) {
      this.#names.set(
        node.place,
        `${/[\w-]*$/.exec(node.place.replace(/\.\w+$/, ''))?.[0]}${this.#names.size}`,
      )
      this.#pending.push(node)
    }
    return { $ref: `#/$defs/${this.#names.get(node.place)}` }
  }

  convert(node: DocumentNode): JsonSchema {
    const given = node.value ?? true
    if (typeof given === 'boolean') return given ? {} : { not: {} }
    if (!isRecord(given)) throw node.mistake('this must be a schema')
    // An uploaded file is not text.
    if (
      given.type === 'file' ||
      given.format === 'binary' ||
      (given.contentMediaType && !given.contentEncoding)
    )
      return {}
    const referred = node.referred()
    if (referred) node.resolved()
    const schema: Record<string, unknown> = referred ? { ...this.#reference(referred) } : {}
    for (const key of Object.keys(given)) {
      const inner = node.at(key)
      const { value } = inner
      if (LISTS.includes(key) || (key === 'items' && Array.isArray(value))) {
        if (inner.items().length)
          schema[key === 'items' ? 'prefixItems' : key] = inner.items().map((item) => this.convert(item))
      } else if (ONE.includes(key)) schema[key] = typeof value === 'boolean' ? value : this.convert(inner)
      else if (MAPS.includes(key))
        schema[key] = Object.fromEntries(inner.entries().map(([name, each]) => [name, this.convert(each)]))
      else if (KEPT.includes(key) || (NUMBERS.includes(key) && Number.isFinite(value))) schema[key] = value
    }

    const fault = 'pattern' in schema && patternFault(String(schema.pattern))
    if (fault) {
      node.warn(`${fault}, so it is not checked`, 'Rewrite it in the document.')
      delete schema.pattern
    }
    // Before 3.1 these were flags on the plain bounds, and null was a flag on the type.
    if (given.exclusiveMinimum === true) schema.exclusiveMinimum = schema.minimum
    if (given.exclusiveMaximum === true) schema.exclusiveMaximum = schema.maximum
    if (Array.isArray(given.required)) {
      // A client does not send what only the server writes.
      const isSent = (name: string): boolean =>
        node.at('properties').at(name).resolved().at('readOnly').value !== true
      schema.required = [...new Set(given.required)].filter(isSent)
    }
    if (Array.isArray(schema.enum)) schema.enum = schema.enum.length ? [...new Set(schema.enum)] : undefined
    // A discriminator picks one of alternatives that may well overlap.
    if (given.discriminator && schema.oneOf && !schema.anyOf)
      Object.assign(schema, { anyOf: schema.oneOf, oneOf: undefined })
    if (isSafeDefault(given.default, schema)) schema.default = given.default
    if (given.nullable !== true && given['x-nullable'] !== true) return schema
    const isSimple =
      typeof schema.type === 'string' && !['$ref', 'enum', ...LISTS].some((key) => key in schema)
    return isSimple
      ? { ...schema, type: [...new Set([schema.type, 'null'])] }
      : { anyOf: [schema, { type: 'null' }] }
  }

  /** Adds everything that the converted schemas refer to, cycles included. */
  finish(schema: JsonSchema): JsonSchema {
    const definitions: Record<string, JsonSchema> = {}
    for (const node of this.#pending) definitions[this.#names.get(node.place) as string] = this.convert(node)
    return { ...schema, ...(this.#pending.length > 0 && { $defs: definitions }), [IMPORTED]: true }
  }
}
