import type { InputSchema } from '../../config/validation.ts'
import { alternativesOf } from '../../feature-kit/alternatives.ts'
import { bufferLimit } from '../../feature-kit/buffer-limit.ts'
import type { Emitter } from '../../feature-kit/emitter.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, type PolicyFeature, type Site } from '../../feature-kit/feature.ts'
import { resolveCode } from '../../feature-kit/resolving.ts'
import { checkSchema } from '../../json-schema/compile.ts'
import { MAX_SAFE_LENGTH } from '../../json-schema/cost.ts'
import { IMPORTED, mediaSchemas, OPTIONAL, operationSchemas, UNCHECKED } from '../../json-schema/marks.ts'
import { ValidatorModules } from '../../json-schema/modules.ts'
import { textShape } from '../../json-schema/text-shape.ts'
import type { JsonSchema } from '../../json-schema/walk.ts'
import { placeOf } from '../../model/diagnostics.ts'
import { choose, json, optionalShape, recordOf, reference } from '../../model/option-schemas.ts'
import { oncePer } from '../../model/remembered.ts'
import { type Route, type RouteTable, SCHEMA_OPTIONS } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { handledBy } from '../targets.ts'
import type { RequestPart, ValidateData } from './worker.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/validation/worker')

const PARTS = ['path', 'query', 'header', 'body'] as const

/** A route's schemas by part: one list, or one for each of the imported operations that share the route. */
function requestSchemas({ options: { query, body, validate } }: Route): [RequestPart, InputSchema][][] {
  const given = { ...validate, query, body }
  const lists: [RequestPart, InputSchema][][] = [[]]
  for (const part of PARTS) {
    const schema = given[part]
    const each = (typeof schema === 'object' && operationSchemas(schema)) || [schema]
    for (const [index, one] of each.entries()) {
      lists[index] ??= []
      if (one) lists[index].push([part, one])
    }
  }
  return lists
}

/** The JSON Schemas that get a validator: an imported body has one for each of its media types. */
const compiledSchemas = (schema: InputSchema | undefined): JsonSchema[] =>
  typeof schema === 'object' ? (mediaSchemas(schema)?.map(([, each]) => each) ?? [schema]) : []

/** What to share depends on the whole table, so all of its schemas are read when the first is needed. */
const validatorsOf = oncePer((table: RouteTable) => {
  const schemas = table.routes.flatMap(requestSchemas).flat()
  return new ValidatorModules(schemas.flatMap(([, each]) => compiledSchemas(each)))
})

const warnedOf = oncePer((_: RouteTable) => new Set<string>())

function warnOfSlowPatterns(schema: JsonSchema, part: string, { table, subject, build }: Site): void {
  for (const pattern of validatorsOf(table).slowPatternsOf(schema)) {
    // The operations of one import have one place in the config, and get one warning for each pattern.
    const key = `${schema[IMPORTED] ? '' : subject.label} ${placeOf(subject.source)} ${pattern}`
    if (warnedOf(table).has(key)) continue
    warnedOf(table).add(key)
    const message = `The ${part} schema has ${pattern}, whose time grows faster than the length of the text, so one request can take seconds.`
    const remedy = `Put a \`maxLength\` of at most ${MAX_SAFE_LENGTH} beside it. Or start a pattern with ^, and make its neighbouring repetitions match different characters.`
    build.report.warn(subject, new ConfigError('slow-pattern', message, remedy))
  }
}

function emitValidator(
  schema: InputSchema,
  part: RequestPart,
  route: Route,
  table: RouteTable,
  emitter: Emitter,
): number {
  if (part !== 'body') emitter.uses.add('parameterSchemas')
  if (typeof schema === 'string') return emitter.instance(worker.standardSchema, emitter.reference(schema))
  const anyLarge =
    part === 'path' ||
    part === 'header' ||
    alternativesOf(route.target).every((target) => handledBy(target) === 'upstream')
  const { shape, hasBrackets } = textShape(schema, { part, anyLarge, store: (each) => emitter.record(each) })
  return emitter.instance(worker.jsonSchema, {
    check: emitter.module(validatorsOf(table).moduleOf(schema, part)),
    part,
    shape: emitter.record(shape),
    brackets: hasBrackets ? emitter.instance(worker.brackets) : undefined,
    optional: schema[OPTIONAL] === true || undefined,
  })
}

/** One instance checks every part, so that one answer lists every problem. */
function emitAll(route: Route, table: RouteTable, emitter: Emitter): number {
  const requests = requestSchemas(route).map((schemas): ValidateData => {
    const body = schemas.find(([part]) => part === 'body')?.[1]
    const unchecked = typeof body === 'object' ? (body[UNCHECKED] as string[] | undefined) : undefined
    const emit = (schema: InputSchema, part: RequestPart): number =>
      emitValidator(schema, part, route, table, emitter)
    return {
      parts: schemas.map(([part, schema]) => [part, emit(compiledSchemas(schema)[0] ?? schema, part)]),
      media:
        typeof body === 'object'
          ? mediaSchemas(body)?.map(([type, schema]) => [type, emit(schema, 'body')])
          : undefined,
      limit: bufferLimit(route),
      unchecked: unchecked?.length ? unchecked : undefined,
    }
  })
  if (requests.some(({ parts }) => parts.some(([part]) => part === 'body'))) emitter.uses.add('heldBodies')
  if (requests.length === 1) return emitter.instance(worker.validate, requests[0])
  return emitter.instance(
    worker.validateEither,
    requests.map((data) => emitter.instance(worker.requestCheck, data)),
  )
}

const inputSchema = choose((input) => (typeof input === 'string' ? reference : recordOf(json)))
const describe = (schema: InputSchema): string => (typeof schema === 'string' ? schema : 'JSON Schema')

function policyFor(option: (typeof SCHEMA_OPTIONS)[number]): PolicyFeature<InputSchema, object> {
  const partsOf = (value: InputSchema): [string, InputSchema][] =>
    option === 'validate'
      ? (Object.entries(value).filter(([, schema]) => schema) as [string, InputSchema][])
      : [['', value]]
  return {
    option,
    levels: ['route'],
    phase: 'route',
    guard: false,
    schema: option === 'validate' ? optionalShape({ path: inputSchema, header: inputSchema }) : inputSchema,
    references: (value: InputSchema) =>
      partsOf(value).map(([, schema]) => typeof schema === 'string' && schema),
    describe: (value) => partsOf(value).map(([part, schema]) => `${part} ${describe(schema)}`.trim()),
    check(value, site) {
      const route = site.route as Route
      if (option === 'body' && route.methods.every((method) => method === 'GET' || method === 'HEAD')) {
        throw new ConfigError(
          'option',
          'A GET or HEAD request has no body to validate.',
          'Use `query`, or another method.',
        )
      }
      for (const [part, schema] of partsOf(value)) {
        if (typeof schema === 'string') continue
        checkSchema(schema, part || option)
        for (const each of (operationSchemas(schema) ?? [schema]).flatMap(compiledSchemas)) {
          validatorsOf(site.table).moduleOf(each, part || option)
          warnOfSlowPatterns(each, part || option, site)
        }
      }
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
    emit: (_, { route, table }, emitter) =>
      SCHEMA_OPTIONS.find((each) => route?.options[each]) === option
        ? emitAll(route as Route, table, emitter)
        : [],
  }
}

export const validation: PolicyFeature[] = SCHEMA_OPTIONS.map(policyFor)
