import type { Context } from 'hono'
import { type Fields, toFields } from '../../http/fields.ts'
import { mediaType } from '../../http/media-type.ts'
import { methodOf, peekRequest } from '../../runtime/deferred.ts'
import { httpError, type Problem } from '../../runtime/errors.ts'
import type { Hop } from '../../runtime/exchange.ts'
import type { FusedPolicy, Linker } from '../../runtime/linker.ts'
import { contentTypeOf, parseBody } from '../../runtime/parse-body.ts'
import { canHaveBody, readBody } from '../../runtime/read-body.ts'
import { bodyReading } from './media.ts'

export { brackets } from './brackets.ts'
export { validateEither } from './either.ts'
export { jsonSchema } from './json-schema.ts'
export { standardSchema } from './standard-schema.ts'

export type RequestPart = 'path' | 'query' | 'header' | 'body'

export interface ValidationResult {
  value?: unknown
  issues?: Omit<Problem, 'in'>[]
}

export type ValidationResults = { [Name in RequestPart]?: ValidationResult }

/** `isText` says that the value's fields are all text, as in a query or a form. `search` is a query as it was sent. */
export type Validator = (
  value: unknown,
  isText?: boolean,
  search?: string,
) => ValidationResult | Promise<ValidationResult>

export interface ValidateData {
  /** The validators' instances, by the part of the request that each checks. */
  parts: [part: RequestPart, validator: number][]
  limit: number
  /** For an imported body: the only media types that are read, each with its validator's instance. */
  media?: [type: string, validator: number][]
  /** Media types whose bodies pass unread. They may be ranges, such as `image/*`. */
  unchecked?: string[]
}

/** The names under which `c.req.valid()` gives each part. One schema takes JSON and forms alike. */
const HONO_NAMES = { path: ['param'], query: ['query'], header: ['header'], body: ['json', 'form'] } as const

function textFields(part: RequestPart, c: Context, hop: Hop): Fields {
  if (part === 'header') return { ...c.req.header() }
  return part === 'path' ? { ...peekRequest(c).param() } : toFields(new URLSearchParams(hop.search))
}

/** Checks a request's parts. `stopsEarly` leaves the body unread once another part has failed. */
export type RequestCheck = (c: Context, hop: Hop, stopsEarly?: boolean) => Promise<ValidationResults>

export async function requestCheck(data: ValidateData, linker: Linker): Promise<RequestCheck> {
  const load = <Key>(list: [Key, number][]): Promise<[Key, Validator][]> =>
    Promise.all(list.map(async ([key, offset]) => [key, await linker.instance<Validator>(offset)]))
  const validators = await load(data.parts)
  const media = data.media && (await load(data.media))
  return async (c, hop, stopsEarly) => {
    const outcomes: ValidationResults = {}
    for (const [part, validator] of validators) {
      if (USES.parameterSchemas && part !== 'body')
        outcomes[part] = await validator(textFields(part, c, hop), true, part === 'query' ? hop.search : '')
      else if (stopsEarly && Object.values(outcomes).some(({ issues }) => issues)) break
      else if (canHaveBody(methodOf(c, hop))) {
        const reading = media && bodyReading(mediaType(contentTypeOf(c)), media, data.unchecked)
        if (reading?.isUnread) continue
        const bytes = await readBody(c, hop, data.limit)
        if (reading && !reading.validator && bytes.length)
          throw httpError(
            415,
            `send ${[...media.map(([type]) => type), ...(data.unchecked ?? [])].join(' or ')}.`,
          )
        const check = reading?.validator ?? validator
        // Nearly all bodies are parsed and checked at once, and a needless `await` costs more than either.
        const parsed = parseBody(c, bytes, reading?.isJson)
        const { value, isForm } = parsed instanceof Promise ? await parsed : parsed
        const checked = check(value, isForm && value !== undefined)
        outcomes.body = checked instanceof Promise ? await checked : checked
        // A form with no fields is an empty body too.
        if (outcomes.body.issues && isForm && value === undefined && (!reading || reading.validator))
          outcomes.body = await check({}, true)
      }
    }
    return outcomes
  }
}

function refuse(outcomes: ValidationResults): never {
  const failed = Object.entries(outcomes).filter(([, { issues }]) => issues)
  const details = failed.flatMap(([part, { issues = [] }]) => issues.map((issue) => ({ in: part, ...issue })))
  const what = failed.map(([part]) => part).join(' and ')
  throw httpError(400, `the ${what} ${failed.length > 1 ? 'are' : 'is'} not valid.`, { details })
}

/** Hands the validated values on, or throws the 400 that lists every problem. */
export function settle(outcomes: ValidationResults, c: Context, hop: Hop): void {
  const parts = Object.keys(outcomes) as RequestPart[]
  if (parts.some((part) => outcomes[part]?.issues)) refuse(outcomes)
  for (const part of parts) {
    const { value } = outcomes[part] as ValidationResult
    for (const name of HONO_NAMES[part]) peekRequest(c).addValidatedData(name, value as object)
    if (part === 'query') hop.input = { ...hop.input, query: value }
    else if (part === 'body') hop.input = { ...hop.input, body: value }
  }
}

export async function validate(data: ValidateData, linker: Linker): Promise<FusedPolicy> {
  const check = await requestCheck(data, linker)
  return { enter: (c, hop) => check(c, hop).then((outcomes) => settle(outcomes, c, hop)) }
}
