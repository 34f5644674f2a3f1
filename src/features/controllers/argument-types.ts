import { fromText } from '../../http/fields.ts'
import { httpError } from '../../runtime/errors.ts'

/** A declared type, as far as it can be checked. With no `types` and no `values`, anything passes. */
export interface ArgumentType {
  /** Of `string`, `number`, `boolean`, `bigint`, `date`, `object`, `list` and `null`. */
  types: string[]
  /** Literal types. */
  values?: (string | number | boolean)[]
  items?: ArgumentType
}

const WORDS: Record<string, string> = {
  string: 'text',
  boolean: 'true or false',
  bigint: 'an integer',
  date: 'an ISO date',
  object: 'an object',
  null: 'null',
}

function toDate(value: unknown): Date | undefined {
  const day = typeof value === 'string' && /^\d{4}-\d\d-\d\d(?=$|T)/.exec(value)?.[0]
  // Date would read 30 February as a day in March.
  return day && new Date(day).toJSON()?.startsWith(day) && new Date(value).toJSON()
    ? new Date(value)
    : undefined
}

/** The value as its declared type, or a 400 that names the parameter. */
export function toArgument(
  given: unknown,
  { types, values = [], items }: ArgumentType,
  name: string,
): unknown {
  if (!types.length && !values.length) return given
  const literal = values.find((each) => each === given || `${each}` === given)
  if (literal !== undefined) return literal
  const value = fromText(given, types)
  if (!Array.isArray(value) && types.includes(value === null ? 'null' : typeof value)) return value
  if (
    types.includes('bigint') &&
    /^[+-]?\d+$/.test(typeof value === 'string' || Number.isSafeInteger(value) ? `${value}` : '')
  ) {
    return BigInt(value as string)
  }
  const date = types.includes('date') && toDate(value)
  if (date) return date
  // A query or form gives a list of one as plain text.
  if (items && (Array.isArray(given) || typeof given === 'string')) {
    return [given].flat().map((item, index) => toArgument(item, items, `${name}[${index}]`))
  }
  const expected = [
    ...types.map((type) => WORDS[type] ?? `a ${type}`),
    ...values.map((each) => JSON.stringify(each)),
  ]
  throw httpError(400, `${name} must be ${expected.join(' or ')}.`)
}
