import type { JsonSchema } from './walk.ts'

/** Marks a body that may be left out. */
export const OPTIONAL = 'x-optional'
/** Marks a schema from an OpenAPI document, where unknown keywords and formats are annotations rather than slips. */
export const IMPORTED = 'x-imported'
/** On a list: the separator of its items, as Swagger's `collectionFormat` says. */
export const SEPARATOR = 'x-separator'
/** On a body: other media types, which pass unread. */
export const UNCHECKED = 'x-unchecked'
/** On an imported body: each media type that is read, and its member of the `anyOf` where their schemas differ. */
export const MEDIA_TYPES = 'x-media-types'
/** On a query, path, header or form: the `Style` of each field that has one. An imported body without it is JSON. */
export const STYLES = 'x-styles'
/** Marks an `anyOf` with one member for each of the operations that share a route. `true` stands for no schema. */
export const OPERATIONS = 'x-operations'

/** The keywords that Turnout adds to JSON Schema. */
export const MARKS = [OPTIONAL, IMPORTED, SEPARATOR, UNCHECKED, MEDIA_TYPES, STYLES, OPERATIONS]

/** How a value is written as text, in OpenAPI's words. The style `json` stands for a JSON media type. */
export interface Style {
  style: string
  explode?: boolean
}

export const stylesOf = (schema: JsonSchema): Record<string, Style> =>
  (schema[STYLES] ?? {}) as Record<string, Style>

/** Whether a body's schema is meant for forms too. */
export const isForForms = (body: JsonSchema): boolean => !body[IMPORTED] || STYLES in body

/** Whether an integer may be beyond those that a number holds exactly. */
export const isLargeInteger = ({ format }: JsonSchema): boolean => format === 'int64' || format === 'uint64'

const split = new WeakMap<JsonSchema, (JsonSchema | undefined)[]>()

/** The schema of each operation that shares a route, or undefined if there is only one. */
export function operationSchemas(schema: JsonSchema): (JsonSchema | undefined)[] | undefined {
  if (schema[OPERATIONS] && !split.has(schema)) {
    const whole = (each: JsonSchema | true): JsonSchema | undefined =>
      each === true ? undefined : { ...each, $defs: schema.$defs, [IMPORTED]: true }
    split.set(schema, (schema.anyOf as (JsonSchema | true)[]).map(whole))
  }
  return split.get(schema)
}

export type MediaTypes = [type: string, member?: number][]

const byMediaType = new WeakMap<JsonSchema, [string, JsonSchema][]>()

/** The schema for each media type that an imported body is read as, or undefined for any other schema. */
export function mediaSchemas(body: JsonSchema): [type: string, schema: JsonSchema][] | undefined {
  if (body[MEDIA_TYPES] && !byMediaType.has(body)) {
    const { anyOf, ...shared } = body
    const schemaOf = (member?: number): JsonSchema =>
      member === undefined ? body : { ...(anyOf as JsonSchema[])[member], ...shared }
    byMediaType.set(
      body,
      (body[MEDIA_TYPES] as MediaTypes).map(([type, member]) => [type, schemaOf(member)]),
    )
  }
  return byMediaType.get(body)
}
