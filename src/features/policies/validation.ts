import type { Emitter } from '../../compiler/pack/contents.ts'
import type { InputSchema } from '../../config/policies.ts'
import type { JsonSchemaData } from '../../gateway/validation/json-schema.ts'
import type { ValidateData } from '../../gateway/validation/validate.ts'
import { compileSchema, OPTIONAL, UNCHECKED } from '../../json-schema/compile.ts'
import { fieldTypes } from '../../json-schema/fields.ts'
import { choose, json, optionalShape, recordOf, reference } from '../../model/option-schemas.ts'
import type { Route } from '../../model/table.ts'
import { Mistake } from '../../pattern/mistake.ts'
import type { StageRule } from '../feature.ts'
import { bufferLimit } from './body-limit.ts'

function emitValidator(schema: InputSchema, part: string, emitter: Emitter): number {
  if (typeof schema === 'string')
    return emitter.step('gateway/validation/standard-schema#standardSchema', emitter.reference(schema))
  const data: JsonSchemaData = {
    check: emitter.module(compileSchema(schema, part)),
    fields: fieldTypes(schema),
    optional: schema[OPTIONAL] === true || undefined,
  }
  return emitter.step('gateway/validation/json-schema#jsonSchema', data)
}

/** One step checks every part, so that one answer lists every problem. */
function emitAll(emitter: Emitter, route: Route): number {
  const { query, body, validate } = route.options
  if (body && route.methods.every((method) => method === 'GET' || method === 'HEAD')) {
    throw new Mistake(
      'option',
      'A GET or HEAD request has no body to validate.',
      'Use `query`, or another method.',
    )
  }
  const schemas = { ...validate, query, body }
  const data: ValidateData = {
    parts: (['path', 'query', 'header', 'body'] as const).flatMap((part): ValidateData['parts'] => {
      const schema = schemas[part]
      return schema ? [[part, emitValidator(schema, part, emitter)]] : []
    }),
    limit: bufferLimit(route),
    unchecked: typeof body === 'object' ? (body[UNCHECKED] as string[]) : undefined,
  }
  return emitter.step('gateway/validation/validate#validate', data)
}

const OPTIONS = ['validate', 'query', 'body'] as const
const inputSchema = choose((input) => (typeof input === 'string' ? reference : recordOf(json)))
const describe = (schema: InputSchema): string => (typeof schema === 'string' ? schema : 'JSON Schema')

function rule(option: (typeof OPTIONS)[number]): StageRule<InputSchema> {
  const partsOf = (value: InputSchema): [string, InputSchema][] =>
    option === 'validate'
      ? (Object.entries(value).filter(([, schema]) => schema) as [string, InputSchema][])
      : [['', value]]
  return {
    option,
    levels: ['route'],
    schema: option === 'validate' ? optionalShape({ path: inputSchema, header: inputSchema }) : inputSchema,
    references: (value: InputSchema) =>
      partsOf(value).map(([, schema]) => typeof schema === 'string' && schema),
    describe: (value) => partsOf(value).map(([part, schema]) => `${part} ${describe(schema)}`.trim()),
    emit: (_, emitter, route) =>
      OPTIONS.find((each) => route?.options[each]) === option ? emitAll(emitter, route as Route) : [],
  }
}

export const validation: StageRule[] = OPTIONS.map(rule)
