import type { Context } from 'hono'
import { httpError, type Problem } from '../../runtime/errors.ts'
import type { Call, Linker, Policy } from '../../runtime/linker.ts'
import { canHaveBody } from '../read-body.ts'
import { type Fields, toFields } from './fields.ts'
import { isParsed, mediaType, parseBody } from './parse-body.ts'

export interface Outcome {
  value?: unknown
  issues?: Omit<Problem, 'in'>[]
}

/** `isText` says that the value is a query or a form, whose fields are all text. */
export type Validator = (value: unknown, isText?: boolean) => Outcome | Promise<Outcome>

export interface ValidateData {
  /** The validators' instances, by the part of the request that each checks. */
  parts: [part: 'path' | 'query' | 'header' | 'body', validator: number][]
  limit: number
  /** Media types whose bodies pass unread. They may end in `*`. */
  unchecked?: string[]
}

// One small body can hold a million faulty items.
const MAX_PROBLEMS = 1000

function textFields(part: string, c: Context, call: Call): Fields {
  if (part === 'header') return { ...c.req.header() }
  return part === 'path' ? { ...c.req.param() } : toFields(new URLSearchParams(call.search))
}

function isUnchecked(c: Context, unchecked: string[] = []): boolean {
  const type = mediaType(c)
  return (
    !isParsed(type) &&
    unchecked.some((each) => (each.includes('*') ? type.startsWith(each.split('*')[0]) : type === each))
  )
}

export async function validate({ parts, limit, unchecked }: ValidateData, linker: Linker): Promise<Policy> {
  const validators = await Promise.all(
    parts.map(async ([part, offset]) => [part, await linker.instance<Validator>(offset)] as const),
  )
  return async (c, next, call) => {
    const outcomes: Record<string, Outcome> = {}
    for (const [part, validator] of validators) {
      if (part !== 'body') outcomes[part] = await validator(textFields(part, c, call), true)
      else if (canHaveBody(c.req) && !isUnchecked(c, unchecked)) {
        const { value, isForm } = await parseBody(c, limit)
        outcomes.body = await validator(value, isForm)
      }
    }
    const failed = Object.entries(outcomes).filter(([, { issues }]) => issues)
    if (failed.length) {
      const details = failed.flatMap(([part, { issues = [] }]) =>
        issues.slice(0, MAX_PROBLEMS).map((issue) => ({ in: part, ...issue })),
      )
      const what = failed.map(([part]) => part).join(' and ')
      throw httpError(400, `the ${what} ${failed.length > 1 ? 'are' : 'is'} not valid.`, { details })
    }
    for (const part of ['query', 'body'])
      if (outcomes[part]) call.input = { ...call.input, [part]: outcomes[part].value }
    await next()
  }
}
