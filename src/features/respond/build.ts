import * as v from 'valibot'
import { noBackends } from '../../feature-kit/backend.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { note, type TargetFeature } from '../../feature-kit/feature.ts'
import { rerouted } from '../../feature-kit/resolving.ts'
import {
  headerName,
  headerValue,
  integer,
  json,
  oneOrMany,
  optionalShape,
  recordOf,
  shape,
} from '../../model/option-schemas.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { RespondTarget } from './options.ts'
import type { RespondData } from './worker.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/respond/worker')

// RFC 9110 sections 15.3.5, 15.3.6 and 15.4.5.
const BODILESS = [204, 205, 304]

function respondData({ body = null, init = {} }: RespondTarget, isRoute: boolean): RespondData {
  const text = body === null || typeof body === 'string' ? body : JSON.stringify(body)
  if (text && BODILESS.includes(init.status as number)) {
    throw new ConfigError(
      'target',
      `A ${init.status} response cannot have a body.`,
      'Write respond(null, …), or use another status.',
    )
  }
  const headers = Object.fromEntries(
    Object.entries(init.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  )
  if (text)
    headers['content-type'] ??= typeof body === 'string' ? 'text/plain; charset=UTF-8' : 'application/json'
  const status = init.status ?? (text === null && isRoute ? 204 : undefined)
  return status ? [text || null, headers, status] : [text, headers]
}

export const respond: TargetFeature<RespondTarget, { status: number }> = {
  handledBy: 'nobody',
  schema: shape({
    kind: v.string(),
    body: v.optional(json),
    init: v.optional(
      optionalShape({ status: integer(200, 599), headers: recordOf(oneOrMany(headerValue), headerName) }),
    ),
  }),
  describe: ({ body = null, init }, status) =>
    `respond(${init?.status ?? status ?? (body === null ? 204 : 200)})`,
  fixedResponse: ({ body = null, init }) => ({ body, status: init?.status ?? (body === null ? 204 : 200) }),
  check: (target, { route }) => void respondData(target, route !== undefined),
  resolve(target) {
    const [body, headers, status = 200] = respondData(target, true)
    return { status, headers, body }
  },
  backends: noBackends,
  judge: (before, after) =>
    before?.status === after?.status ? [note('response', 'has another fixed response')] : rerouted(),
  openapi(target, _site, operation) {
    const [text, headers, status = 200] = respondData(target, true)
    const type = Array.isArray(target.body) ? 'array' : typeof target.body
    const schema = { type, ...(type === 'object' && { additionalProperties: true }) }
    const content = { [String(headers['content-type']).split(';')[0]]: { schema } }
    operation.successes = {
      [status]: { description: 'A fixed response.', content: text ? content : undefined },
    }
  },
  emit: (target, { route }, emitter) =>
    emitter.instance(worker.respond, respondData(target, route !== undefined)),
}
