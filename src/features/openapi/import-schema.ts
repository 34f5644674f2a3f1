import { DYNAMIC_REMEDY } from '../../json-schema/identifiers.ts'
import { IMPORTED, SEPARATOR } from '../../json-schema/marks.ts'
import { type JsonSchema, subschemasOf } from '../../json-schema/walk.ts'
import { isRecord } from '../../model/option-schemas.ts'
import type { DocumentNode } from './document-node.ts'
import { isSet, valueRules } from './import-rules.ts'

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
/** Keywords whose `required` speaks of the same object as the schema that holds them. */
const SAME_OBJECT = ['allOf', 'anyOf', 'oneOf', 'then', 'else']
const DEFINITIONS = '#/$defs/'

const SWAGGER_SEPARATORS: Record<string, string> = { csv: ',', ssv: ' ', tsv: '\t', pipes: '|' }

/** A schema, and all that it reaches by `$ref` and by these keywords. */
function combined(node: DocumentNode, keywords: string[]): DocumentNode[] {
  const found = new Map([[node.value, node]])
  for (const each of found.values()) {
    const inner = keywords
      .map((key) => each.at(key))
      .flatMap((at) => (Array.isArray(at.value) ? at.items() : at))
    for (const next of [each.referred(), ...inner])
      if (next && isRecord(next.value) && !found.has(next.value)) found.set(next.value, next)
  }
  return [...found.values()]
}

/** Some documents refer to a whole map of properties, which the specification does not allow. */
function membersOf(map: DocumentNode): [string, DocumentNode][] {
  const resolved = map.resolved()
  return isRecord(resolved.value) || map.isChecked ? resolved.entries() : []
}

/** What the schema, or one that it is made of, says under a keyword. */
export const keywordValues = (node: DocumentNode, keyword: string): unknown[] =>
  combined(node, ['allOf', 'anyOf', 'oneOf']).flatMap((each) => each.at(keyword).value ?? [])

/** Turns one document's schemas into JSON Schema 2020-12. Each definition is converted once. */
export class SchemaImporter {
  /** The names of definitions, by place and by the properties that they no longer require. */
  #names = new Map<string, string>()
  #definitions = new Map<
    string,
    { node: DocumentNode; unsent: string[]; schema?: JsonSchema; uses?: string[] }
  >()
  #readOnly = new Map<unknown, string[]>()

  /** The properties that only the server writes, wherever among an `allOf` that is said. */
  #readOnlyOf(node: DocumentNode): string[] {
    let names = this.#readOnly.get(node.value)
    if (!names) {
      names = combined(node, ['allOf'])
        .flatMap((each) => membersOf(each.at('properties')))
        .filter(([, property]) => combined(property, ['allOf']).some((each) => isSet(each.at('readOnly'))))
        .map(([name]) => name)
      this.#readOnly.set(node.value, names)
    }
    return names
  }

  #reference(node: DocumentNode, readOnly: string[]): string {
    const required = readOnly.length
      ? combined(node, SAME_OBJECT).flatMap((each) => each.at('required').value)
      : []
    const unsent = readOnly.filter(
      (name) => required.includes(name) && !this.#readOnlyOf(node).includes(name),
    )
    const key = JSON.stringify([node.place, unsent.sort()])
    let name = this.#names.get(key)
    if (!name) {
      const isFile = !node.place.includes('#')
      const stem = /[\w.-]*$/.exec(isFile ? node.place.replace(/\.\w+$/, '') : node.place)?.[0] || 'schema'
      name = stem
      for (let count = 2; this.#definitions.has(name); count++) name = `${stem}_${count}`
      this.#names.set(key, name)
      this.#definitions.set(name, { node, unsent })
    }
    return DEFINITIONS + name
  }

  /** `unsent` names the read-only properties that the schemas around this one declare for the same object. */
  convert(node: DocumentNode, unsent: string[] = []): JsonSchema {
    const given = node.value ?? true
    if (typeof given === 'boolean') return given ? {} : { not: {} }
    if (!isRecord(given)) {
      if (node.isChecked) throw node.configError('this must be a schema')
      return {}
    }
    const referred = node.referred()
    if (referred) node.resolved()
    const isComposed = ['required', 'properties', ...SAME_OBJECT].some((key) => key in given)
    const readOnly = [...new Set([...unsent, ...(isComposed ? this.#readOnlyOf(node) : [])])]
    const schema: Record<string, unknown> = {
      ...(referred && { $ref: this.#reference(referred, readOnly) }),
      ...valueRules(node),
    }
    for (const key of Object.keys(given)) {
      const inner = node.at(key)
      const { value } = inner
      const convert = (each: DocumentNode): JsonSchema =>
        this.convert(each, SAME_OBJECT.includes(key) ? readOnly : [])
      if (LISTS.includes(key) || (key === 'items' && Array.isArray(value))) {
        const items = Array.isArray(value) || node.isChecked ? inner.items() : []
        if (items.length) schema[key === 'items' ? 'prefixItems' : key] = items.map(convert)
      } else if (ONE.includes(key)) schema[key] = typeof value === 'boolean' ? value : convert(inner)
      else if (MAPS.includes(key))
        schema[key] = Object.fromEntries(membersOf(inner).map(([name, each]) => [name, convert(each)]))
      else if (key === 'additionalItems' && Array.isArray(given.items)) schema.items = convert(inner)
      else if (key === 'dependencies' && isRecord(value))
        schema[key] = Object.fromEntries(
          inner
            .entries()
            .map(([name, each]) => [name, Array.isArray(each.value) ? each.value : convert(each)]),
        )
    }

    if ('$dynamicRef' in given) {
      const target = node.dynamicallyReferred()
      if (target)
        schema.allOf = [...((schema.allOf as unknown[]) ?? []), { $ref: this.#reference(target, readOnly) }]
      else if (node.isChecked)
        throw node.configError(
          'its $dynamicRef does not name one schema, and a choice among several is not supported',
          DYNAMIC_REMEDY,
        )
    }
    if (Array.isArray(given.required))
      schema.required = [...new Set(given.required.map(String))].filter((name) => !readOnly.includes(name))
    // A discriminator picks one of alternatives that may well overlap.
    if (given.discriminator && schema.oneOf && !schema.anyOf) {
      schema.anyOf = schema.oneOf
      delete schema.oneOf
    }
    if (!isSet(node.at('nullable')) && !isSet(node.at('x-nullable'))) return schema
    // Before 3.1, null was a flag on the type.
    const isSimple =
      typeof schema.type === 'string' && !['$ref', 'enum', ...LISTS].some((key) => key in schema)
    return isSimple
      ? { ...schema, type: [...new Set([schema.type, 'null'])] }
      : { anyOf: [schema, { type: 'null' }] }
  }

  /** A Swagger parameter that is not the body is its own schema, and says how its lists are written. */
  convertSwagger(node: DocumentNode): JsonSchema {
    const schema = this.convert(node)
    if (schema.type !== 'array') return schema
    const separator = SWAGGER_SEPARATORS[String(node.at('collectionFormat').value ?? 'csv')]
    return {
      ...schema,
      items: this.convertSwagger(node.at('items')),
      ...(separator && { [SEPARATOR]: separator }),
    }
  }

  /** Adds the definitions that a converted schema reaches, so that it needs nothing outside itself. */
  finish(schema: JsonSchema): JsonSchema {
    const usedBy = (each: JsonSchema): string[] => [
      ...(each.$ref ? [String(each.$ref).slice(DEFINITIONS.length)] : []),
      ...subschemasOf(each).flatMap(usedBy),
    ]
    const names = new Set(usedBy(schema))
    const definitions: [string, JsonSchema][] = []
    for (const name of names) {
      const definition = this.#definitions.get(name)
      if (!definition) continue
      definition.schema ??= this.convert(definition.node, definition.unsent)
      definition.uses ??= usedBy(definition.schema)
      for (const used of definition.uses) names.add(used)
      definitions.push([name, definition.schema])
    }
    return { ...schema, ...(names.size > 0 && { $defs: Object.fromEntries(definitions) }), [IMPORTED]: true }
  }
}
