import type { InputSchema } from '../../config/validation.ts'
import type { JsonSchemaData } from '../../gateway/validation/json-schema.ts'
import type { ValidateData } from '../../gateway/validation/validate.ts'
import { compileSchema, OPTIONAL, UNCHECKED } from '../../json-schema/compile.ts'
import { fieldTypes } from '../../json-schema/fields.ts'
import { choose, json, optionalShape, recordOf, reference } from '../../model/option-schemas.ts'
import type { Route } from '../../model/table.ts'
import { Mistake } from '../../pattern/mistake.ts'
import type { Emitter } from '../emitter.ts'
import { breaking, type PolicyFeature } from '../feature.ts'
import { resolveCode } from '../resolving.ts'
import { bufferLimit } from './body-limit.ts'

function emitValidator(schema: InputSchema, part: string, emitter: Emitter): number {
  if (typeof schema === 'string') return emitter.instance('standardSchema', emitter.reference(schema))
  const data: JsonSchemaData = {
    check: emitter.module(compileSchema(schema, part)),
    fields: fieldTypes(schema),
    optional: schema[OPTIONAL] === true || undefined,
  }
  return emitter.instance('jsonSchema', data)
}

/** One instance checks every part, so that one answer lists every problem. */
function emitAll(emitter: Emitter, route: Route): number {
  const { query, body, validate } = route.options
  const schemas = { ...validate, query, body }
  const data: ValidateData = {
    parts: (['path', 'query', 'header', 'body'] as const).flatMap((part): ValidateData['parts'] => {
      const schema = schemas[part]
      return schema ? [[part, emitValidator(schema, part, emitter)]] : []
    }),
    limit: bufferLimit(route),
    unchecked: typeof body === 'object' ? (body[UNCHECKED] as string[]) : undefined,
  }
  return emitter.instance('validate', data)
}

const OPTIONS = ['validate', 'query', 'body'] as const
const inputSchema = choose((input) => (typeof input === 'string' ? reference : recordOf(json)))
const describe = (schema: InputSchema): string => (typeof schema === 'string' ? schema : 'JSON Schema')

function rule(option: (typeof OPTIONS)[number]): PolicyFeature<InputSchema, object> {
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
    check(value, site) {
      const route = site.route as Route
      if (option === 'body' && route.methods.every((method) => method === 'GET' || method === 'HEAD')) {
        throw new Mistake(
          'option',
          'A GET or HEAD request has no body to validate.',
          'Use `query`, or another method.',
        )
      }
      for (const [part, schema] of partsOf(value))
        if (typeof schema !== 'string') compileSchema(schema, part || option)
    },
    resolve: (value, site) =>
      Object.fromEntries(
        partsOf(value).map(([part, schema]) => [
          part || option,
          typeof schema === 'string' ? resolveCode(schema, site) : schema,
        ]),
      ),
    judge: (before, after) => [
      breaking(
        'policy',
        after
          ? `is now validated by ${before ? 'another' : 'a'} schema (${option})`
          : `is no longer validated (${option})`,
      ),
    ],
    async openapi(value, _site, operation) {
      if (option !== 'validate') return operation.addSchema(option, value)
      operation.mayFailWith(400)
      for (const [part, schema] of partsOf(value))
        if (part === 'header') await operation.addSchema(part, schema)
    },
    emit: (_, { route }, emitter) =>
      OPTIONS.find((each) => route?.options[each]) === option ? emitAll(emitter, route as Route) : [],
  }
}

export const validation: PolicyFeature[] = OPTIONS.map(rule)
