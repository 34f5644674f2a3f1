import type { JsonSchema } from '../json-schema/walk.ts'
import type { Condition } from '../model/conditions.ts'

export interface ParameterObject {
  name: string
  in: string
  required?: boolean
  description?: string
  schema?: JsonSchema
}

/** The members of an OpenAPI operation that routes on one path may differ in. */
export interface OperationObject {
  parameters: ParameterObject[]
  requestBody?: { required?: boolean; content: Record<string, { schema?: JsonSchema }> }
  security?: object[]
  responses?: object
}

const keyOf = (parameter: ParameterObject): string => `${parameter.in} ${parameter.name}`

const distinct = <T>(values: T[]): T[] => [
  ...new Map(values.map((each) => [JSON.stringify(each), each])).values(),
]

function combine(keyword: 'allOf' | 'anyOf', given: (JsonSchema | undefined)[]): JsonSchema {
  const schemas = distinct(given.map((schema) => schema ?? {}))
  return schemas.length > 1 ? { [keyword]: schemas } : schemas[0]
}

function schemaOf({ expected }: Condition): JsonSchema {
  if (Array.isArray(expected)) return { type: 'string', enum: expected }
  // A JSON Schema's pattern has no flags.
  const isPortable = typeof expected === 'object' && !/[ims]/.test(expected.flags)
  return { type: 'string', ...(isPortable && { pattern: expected.source }) }
}

/** Adds what a route's conditions need of the headers, cookies and query. A value that is validated keeps its schema. */
export function withConditions(parameters: ParameterObject[], conditions: Condition[]): ParameterObject[] {
  const all = new Map(parameters.map((parameter) => [keyOf(parameter), parameter]))
  for (const { source, name, field, expected } of conditions) {
    if (expected === false || !['header', 'cookie', 'query'].includes(source)) continue
    const key = `${source} ${name}`
    const schemas = conditions.filter((each) => each.field === field).map(schemaOf)
    const known = all.get(key)
    if (known && known.schema?.type !== 'string') all.set(key, { ...known, required: true })
    else
      all.set(key, {
        name,
        in: source,
        required: true,
        schema: Object.assign({}, known?.schema, combine('allOf', schemas)),
      })
  }
  return [...all.values()]
}

/** One operation that accepts whatever any of these accepts. The first gives its id and its descriptions. */
export function mergeOperations(operations: OperationObject[]): OperationObject {
  if (operations.length === 1) return operations[0]
  const keys = new Set(operations.flatMap(({ parameters }) => parameters.map(keyOf)))
  const parameters = [...keys].map((key): ParameterObject => {
    const each = operations.map(({ parameters }) => parameters.find((parameter) => keyOf(parameter) === key))
    const listed = each.filter((parameter) => parameter !== undefined)
    // A route that does not name the value accepts any.
    const schemas = [
      ...listed.map(({ schema }) => schema),
      ...(each.includes(undefined) ? [{ type: 'string' }] : []),
    ]
    return {
      ...listed[0],
      required: each.every((parameter) => parameter?.required) || undefined,
      schema: listed[0].schema && combine('anyOf', schemas),
    }
  })
  const bodies = operations.flatMap(({ requestBody }) => requestBody ?? [])
  const content = [...new Set(bodies.flatMap(({ content }) => Object.keys(content)))].map((type) => [
    type,
    {
      schema: combine(
        'anyOf',
        bodies.flatMap(({ content }) => (content[type] ? [content[type].schema] : [])),
      ),
    },
  ])
  const isRequired = operations.every(({ requestBody }) => requestBody?.required)
  return {
    ...operations[0],
    parameters,
    ...(bodies.length > 0 && { requestBody: { required: isRequired, content: Object.fromEntries(content) } }),
    // An empty requirement says that no credentials will do.
    ...(operations.some(({ security }) => security) && {
      security: distinct(operations.flatMap(({ security }) => security ?? [{}])),
    }),
    responses: Object.assign({}, ...operations.toReversed().map(({ responses }) => responses)),
  }
}
