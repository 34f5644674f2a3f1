import { httpError, type Problem } from '../../runtime/errors.ts'
import type { Linker, Stage } from '../../runtime/steps.ts'
import { canHaveBody } from '../read-body.ts'
import { toFields } from './fields.ts'
import { parseBody } from './parse-body.ts'

export interface Outcome {
  value?: unknown
  issues?: Omit<Problem, 'in'>[]
}

/** `isText` says that the value is a query or a form, whose fields are all text. */
export type Validator = (value: unknown, isText?: boolean) => Outcome | Promise<Outcome>

export interface ValidateData {
  /** The validators' steps. */
  query?: number
  body?: number
  limit: number
}

// One small body can hold a million faulty items.
const MAX_PROBLEMS = 1000

export async function validate(data: ValidateData, linker: Linker): Promise<Stage> {
  const [query, body] = await Promise.all(
    [data.query, data.body].map((step) => (step ? linker.step<Validator>(step) : undefined)),
  )
  return async (c, next, call) => {
    const outcomes: Record<string, Outcome> = {}
    if (query) outcomes.query = await query(toFields(new URLSearchParams(call.search)), true)
    if (body && canHaveBody(c.req)) {
      const { value, isForm } = await parseBody(c, data.limit)
      outcomes.body = await body(value, isForm)
    }
    const failed = Object.entries(outcomes).filter(([, { issues }]) => issues)
    if (failed.length) {
      const details = failed.flatMap(([part, { issues = [] }]) =>
        issues.slice(0, MAX_PROBLEMS).map((issue) => ({ in: part, ...issue })),
      )
      const what = failed.map(([part]) => part).join(' and ')
      throw httpError(400, `the ${what} ${failed.length > 1 ? 'are' : 'is'} not valid.`, { details })
    }
    for (const [part, { value }] of Object.entries(outcomes)) call.input = { ...call.input, [part]: value }
    await next()
  }
}
