import type { InputSchema } from '../../config/policies.ts'
import type { JsonSchemaData } from '../../gateway/validation/json-schema.ts'
import type { ValidateData } from '../../gateway/validation/validate.ts'
import { Mistake } from '../../pattern/mistake.ts'
import type { Emitter } from '../emit/emitter.ts'
import { compileSchema, OPTIONAL } from '../json-schema/compile.ts'
import { fieldTypes } from '../json-schema/fields.ts'
import type { Route } from '../model.ts'
import { choose, json, recordOf, reference } from '../schema.ts'
import { bufferLimit } from './body-limit.ts'
import type { StageRule } from './rule.ts'

function emitValidator(schema: InputSchema | undefined, part: string, emitter: Emitter): number | undefined {
  if (schema === undefined) return undefined
  if (typeof schema === 'string')
    return emitter.step('gateway/validation/standard-schema#standardSchema', emitter.reference(schema))
  const data: JsonSchemaData = {
    check: emitter.module(compileSchema(schema, part)),
    fields: fieldTypes(schema),
    optional: schema[OPTIONAL] === true || undefined,
  }
  return emitter.step('gateway/validation/json-schema#jsonSchema', data)
}

/** One step checks both parts, so that one answer lists every problem. */
function emitBoth(emitter: Emitter, route: Route): number {
  const { query, body } = route.options
  if (body && route.methods.every((method) => method === 'GET' || method === 'HEAD')) {
    throw new Mistake(
      'option',
      'A GET or HEAD request has no body to validate.',
      'Use `query`, or another method.',
    )
  }
  const data: ValidateData = {
    query: emitValidator(query, 'query', emitter),
    body: emitValidator(body, 'body', emitter),
    limit: bufferLimit(route),
  }
  return emitter.step('gateway/validation/validate#validate', data)
}

const rule = (option: 'query' | 'body'): StageRule<InputSchema> => ({
  option,
  levels: ['route'],
  schema: choose((input) => (typeof input === 'string' ? reference : recordOf(json))),
  references: (schema: InputSchema) => (typeof schema === 'string' ? [schema] : []),
  describe: (schema) => (typeof schema === 'string' ? schema : 'JSON Schema'),
  emit: (_, emitter, route) =>
    option === 'query' && route?.options.body ? [] : emitBoth(emitter, route as Route),
})

export const query = rule('query')
export const body = rule('body')
