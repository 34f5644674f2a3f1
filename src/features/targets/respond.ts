import * as v from 'valibot'
import type { RespondTarget } from '../../config/targets.ts'
import type { RespondData } from '../../gateway/respond.ts'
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
import { Mistake } from '../../pattern/mistake.ts'
import type { TargetRule } from './rule.ts'

// RFC 9110 sections 15.3.5, 15.3.6 and 15.4.5.
const BODILESS = [204, 205, 304]

export function respondData({ body = null, init = {} }: RespondTarget, isRoute: boolean): RespondData {
  const text = body === null || typeof body === 'string' ? body : JSON.stringify(body)
  if (text && BODILESS.includes(init.status as number)) {
    throw new Mistake(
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

export const respond: TargetRule<RespondTarget> = {
  schema: shape({
    kind: v.string(),
    body: v.optional(json),
    init: v.optional(
      optionalShape({ status: integer(200, 599), headers: recordOf(oneOrMany(headerValue), headerName) }),
    ),
  }),
  describe: ({ body = null, init }) => `respond(${init?.status ?? (body === null ? 204 : 200)})`,
  emit: (target, route, emitter) =>
    emitter.step('gateway/respond#respond', respondData(target, route !== undefined)),
}
