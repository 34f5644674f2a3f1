import type { AuthOptions } from '../config/policies.ts'
import type { RedirectTarget, RespondTarget } from '../config/targets.ts'
import { apiKeyOf } from '../features/policies/auth.ts'
import { bindArguments } from '../features/targets/controller-arguments.ts'
import type { MethodTarget } from '../features/targets/controller-method.ts'
import { respondData } from '../features/targets/respond.ts'
import type { ArgumentType } from '../gateway/validation/arguments.ts'
import { OPTIONAL, SEPARATOR, UNCHECKED } from '../json-schema/compile.ts'
import type { Components } from '../json-schema/components.ts'
import { facets, type JsonSchema, propertiesOf } from '../json-schema/walk.ts'
import type { Parameter, Route } from '../model/table.ts'

const STYLES: Record<string, string> = { ',': 'form', ' ': 'spaceDelimited', '|': 'pipeDelimited' }

export function pathParameter(
  { typeName, number, constraints, min, max, spans }: Parameter,
  name: string,
  declared: unknown,
): object {
  const patterns = constraints
    .filter(({ flags }) => !flags.includes('i'))
    .map(({ source }) => ({ pattern: `^(?:${source})$` }))
  const text = {
    type: 'string',
    format: typeName === 'uuid' || typeName === 'email' ? typeName : undefined,
    minLength: min > 1 ? min : undefined,
    maxLength: max < Infinity ? max : undefined,
    ...(patterns.length > 1 ? { allOf: patterns } : patterns[0]),
  }
  const schema =
    declared ??
    (number
      ? { type: number === 'int' ? 'integer' : 'number', minimum: typeName === 'uint' ? 0 : undefined }
      : text)
  return {
    name,
    in: 'path',
    required: true,
    description: spans ? 'May span several segments.' : undefined,
    schema,
  }
}

function argumentSchema({ types, values, items }: ArgumentType): JsonSchema {
  const own: Record<string, JsonSchema> = {
    list: { type: 'array', items: items && argumentSchema(items) },
    date: { type: 'string', format: 'date-time' },
    bigint: { type: 'integer' },
  }
  const choices = [...types.map((type) => own[type] ?? { type }), ...(values ? [{ enum: values }] : [])]
  return choices.length > 1 ? { anyOf: choices } : (choices[0] ?? {})
}

/** What a controller's method takes from the query and the body. */
function methodSchemas(route: Route, hasBody: boolean): { query?: JsonSchema; body?: JsonSchema } {
  if (route.target.kind !== 'method') return {}
  const free = bindArguments(route.target as MethodTarget, route).filter(
    (each) => !(each.keys || each.context || each.rest) && each.segment === undefined,
  )
  const schemaOf = (list: typeof free): JsonSchema | undefined =>
    list.length
      ? {
          type: 'object',
          properties: Object.fromEntries(list.map((each) => [each.name, argumentSchema(each)])),
          required: list.filter((each) => !each.optional).map((each) => each.name),
        }
      : undefined
  const inBody = free.filter((each) => hasBody && (!each.optional || each.types.includes('object')))
  return { query: schemaOf(free.filter((each) => !inBody.includes(each))), body: schemaOf(inBody) }
}

function fieldParameters(schema: JsonSchema, part: string, adopt: (part: unknown) => JsonSchema): object[] {
  const required = facets(schema, schema).flatMap((facet) =>
    schema.anyOf || schema.oneOf ? [] : (facet.required ?? []),
  )
  return [...propertiesOf(schema)].map(([name, [own]]) => {
    const style = part === 'query' ? STYLES[(own as JsonSchema)[SEPARATOR] as string] : undefined
    return {
      name,
      in: part,
      required: required.includes(name) || undefined,
      ...(style && { style, explode: false }),
      schema: adopt(own),
    }
  })
}

function security({ bearer, apiKey, basic, jwt }: AuthOptions, { securitySchemes }: Components): object[] {
  const ways: object[] = []
  const add = (name: string, scheme: object, scopes: string[] = []): void => {
    securitySchemes[name] = scheme
    ways.push({ [name]: scopes })
  }
  if (bearer) add('bearer', { type: 'http', scheme: 'bearer' })
  if (jwt) add('jwt', { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }, jwt.scopes)
  if (basic) add('basic', { type: 'http', scheme: 'basic' })
  for (const part of ['header', 'query'] as const) {
    const name = apiKey && apiKeyOf(apiKey)[part]
    if (name) add(`${part}.${name}`.replace(/[^\w.-]/g, '_'), { type: 'apiKey', in: part, name })
  }
  return ways
}

function successes({ target }: Route): object {
  if (target.kind === 'redirect')
    return {
      [(target as RedirectTarget).status]: {
        description: 'A redirect.',
        headers: { Location: { schema: { type: 'string' } } },
      },
    }
  if (target.kind !== 'respond')
    return { 200: { description: 'Success.', content: { 'application/json': { schema: {} } } } }
  const [text, headers, status = 200] = respondData(target as RespondTarget, true)
  const { body } = target as RespondTarget
  const content = {
    [String(headers['content-type']).split(';')[0]]: {
      schema: {
        type: Array.isArray(body) ? 'array' : typeof body,
        ...(typeof body === 'object' && !Array.isArray(body) && { additionalProperties: true }),
      },
    },
  }
  return { [status]: { description: 'A fixed response.', content: text ? content : undefined } }
}

/** An operation, without its path parameters. */
export async function describeOperation(
  route: Route,
  method: string,
  components: Components,
): Promise<{ parameters: object[] }> {
  const { auth, rateLimit, bodyLimit, validate, meta = {} } = route.options
  const hasBody = method !== 'get' && method !== 'head'
  const implied = methodSchemas(route, hasBody)
  const read = async (
    schema: Route['options']['query'],
    part: string,
  ): Promise<[JsonSchema, (part: unknown) => JsonSchema] | undefined> => {
    const json = schema && (await components.read(schema, route))
    return json ? [json, components.adopt(json, `${route.name ?? `route${route.index}`}-${part}`)] : undefined
  }
  const query = await read(route.options.query ?? implied.query, 'query')
  const header = await read(validate?.header, 'header')
  const body = hasBody ? await read(route.options.body ?? implied.body, 'body') : undefined
  const media = body && { schema: body[1](body[0]) }
  const unchecked = Object.fromEntries(((body?.[0][UNCHECKED] ?? []) as string[]).map((type) => [type, {}]))

  const isProxy = route.target.kind === 'proxy'
  const errors = {
    400: query || body || validate,
    401: auth,
    403: auth?.jwt?.scopes,
    413: body || bodyLimit,
    415: body,
    429: rateLimit,
    502: isProxy,
    503: isProxy,
    504: isProxy,
    default: true,
  }
  const failures = Object.entries(errors).flatMap(([status, applies]) =>
    applies ? [[status, { $ref: '#/components/responses/Error' }]] : [],
  )
  const own = (meta.openapi ?? {}) as { responses?: object }
  const declaresSuccess = Object.keys(own.responses ?? {}).some((status) => /^[23]/.test(status))
  return {
    parameters: [
      ...(query ? fieldParameters(query[0], 'query', query[1]) : []),
      ...(header ? fieldParameters(header[0], 'header', header[1]) : []),
    ],
    ...(body && {
      requestBody: {
        required: !body[0][OPTIONAL],
        content: { 'application/json': media, 'application/x-www-form-urlencoded': media, ...unchecked },
      },
    }),
    ...(auth && { security: security(auth, components) }),
    ...own,
    ...{
      responses: {
        ...(!declaresSuccess && successes(route)),
        ...Object.fromEntries(failures),
        ...own.responses,
      },
    },
  }
}
