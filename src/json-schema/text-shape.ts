import { MAX_KEY_DEPTH, type Notation, type TextShape } from '../http/text-shape.ts'
import { isRecord } from '../model/option-schemas.ts'
import { withPointers } from './identifiers.ts'
import { isForForms, isLargeInteger, SEPARATOR, type Style, stylesOf } from './marks.ts'
import { facets, type JsonSchema } from './walk.ts'

const DESCRIBING = ['allOf', 'anyOf', 'oneOf', 'then', 'else', 'dependentSchemas']
const DELIMITERS: Record<string, string> = { spaceDelimited: ' ', pipeDelimited: '|' }

function typesOf(schema: JsonSchema): string[] {
  if (schema.type) return [schema.type, schema.nullable ? 'null' : []].flat(2) as string[]
  const values = 'const' in schema ? [schema.const] : ((schema.enum ?? []) as unknown[])
  return [
    ...values.map((value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value)),
    ...(schema.properties ? ['object'] : []),
    ...(schema.items ? ['array'] : []),
  ]
}

/** What the Style Examples of the OpenAPI specification come to, for one field. */
function notationOf({ style, explode }: Style, name: string, { types }: TextShape): Notation | undefined {
  const isObject = types.includes('object')
  const assigns = (explode && isObject) || undefined
  if (style === 'json') return { json: true }
  if (style === 'simple') return { separators: [','], assigns }
  // Before 3.0.4 and 3.1.1, the specification's table had dots for a label that is not exploded.
  if (style === 'label') return { prefix: '.', separators: explode ? ['.'] : [',', '.'], assigns }
  if (style === 'matrix') {
    const prefix = assigns ? ';' : `;${name}=`
    return { prefix, separators: [explode ? prefix : ','], assigns }
  }
  if (style === 'deepObject') return undefined
  if (!explode) return { separators: [DELIMITERS[style] ?? ','] }
  return isObject ? { spread: true } : undefined
}

export interface TextShapeOptions {
  part: string
  /** Whether any integer may be too large for a number, since no handler's type says otherwise. */
  anyLarge: boolean
  /** Stores a shape, and returns its offset. */
  store(shape: TextShape): number
}

/** What the fields of a query, form, path or headers must be read as before the schema sees them. */
export function textShape(
  written: JsonSchema,
  { part, anyLarge, store }: TextShapeOptions,
): { shape: TextShape; hasBrackets: boolean } {
  const root = withPointers(written)
  const isMeantForText = part !== 'body' || isForForms(root)
  const numbers = new Map<JsonSchema, number>()
  const offsets = new Map<string, number>()
  const facetsOf = (schemas: unknown[]): JsonSchema[] => [
    ...new Set(schemas.flatMap((schema) => facets(schema, root, DESCRIBING))),
  ]
  let hasMembers = false

  /** Text stays text without a shape, and offset 0 says so. */
  function offsetOf(schemas: unknown[], depth: number): number {
    const all = facetsOf(schemas)
    const key = `${depth} ${all.map((each) => numbers.get(each) ?? numbers.set(each, numbers.size).size - 1)}`
    if (!offsets.has(key)) {
      const shape = shapeOf(all, depth)
      const isText = !shape.file && shape.types.every((type) => type === 'string')
      offsets.set(key, isText ? 0 : store(shape))
    }
    return offsets.get(key) as number
  }

  function shapeOf(all: JsonSchema[], depth: number): TextShape {
    const types = [...new Set(all.flatMap(typesOf))].sort()
    const shape: TextShape = { types }
    if (all.some(({ format }) => format === 'binary')) shape.file = true
    if (types.includes('integer') || types.includes('number')) {
      const format = all.find(isLargeInteger)?.format as TextShape['large']
      shape.large = (isMeantForText && format) || (anyLarge ? 'any' : undefined)
    }
    if (depth > (isMeantForText ? MAX_KEY_DEPTH : 1)) return shape
    if (types.includes('array')) {
      const tuples = all.map(({ prefixItems, items }) => prefixItems ?? items).filter(Array.isArray)
      const length = Math.max(0, ...tuples.map((tuple) => tuple.length))
      const items = all.flatMap(({ items, additionalItems }) => [items, additionalItems])
      if (length)
        shape.tuple = Array.from({ length }, (_, at) =>
          offsetOf(
            tuples.map((each) => each[at]),
            depth + 1,
          ),
        )
      shape.items = offsetOf(items, depth + 1) || undefined
      shape.separator = all.find((each) => each[SEPARATOR])?.[SEPARATOR] as string | undefined
    }
    if (depth && (types.includes('array') || types.includes('object'))) hasMembers = true
    if (!depth || (isMeantForText && types.includes('object'))) Object.assign(shape, membersOf(all, depth))
    return shape
  }

  function schemasOfMember(all: JsonSchema[], name?: string): unknown[] {
    return all.flatMap(({ properties, patternProperties, additionalProperties }) =>
      isRecord(properties) && name !== undefined && Object.hasOwn(properties, name)
        ? [properties[name]]
        : [additionalProperties, ...Object.values(patternProperties ?? {})],
    )
  }

  function membersOf(all: JsonSchema[], depth: number): Pick<TextShape, 'fields' | 'others'> {
    const others = offsetOf(schemasOfMember(all), depth + 1) || undefined
    const names = new Set(all.flatMap(({ properties }) => Object.keys(properties ?? {})))
    const fields = [...names]
      .map((name) => [name, offsetOf(schemasOfMember(all, name), depth + 1)] as const)
      // A field that is text is listed only where its name decides something.
      .filter(
        ([name, offset]) => offset || others || (depth <= 1 && hasSpread) || (!depth && name.includes('[')),
      )
    return { fields: fields.length ? Object.fromEntries(fields) : undefined, others }
  }

  const top = facetsOf([root])
  const notations = Object.entries(stylesOf(root)).flatMap(([name, style]) => {
    const types = facetsOf(schemasOfMember(top, name)).flatMap(typesOf)
    const notation = notationOf(style, name, { types })
    const matters = notation?.json || notation?.prefix || types.includes('array') || types.includes('object')
    return notation && matters ? [[name, notation] as const] : []
  })
  const hasSpread = notations.some(([, { spread }]) => spread)
  const shape = {
    ...shapeOf(top, 0),
    notations: notations.length ? Object.fromEntries(notations) : undefined,
  }
  return { shape, hasBrackets: hasMembers && isMeantForText && (part === 'query' || part === 'body') }
}
