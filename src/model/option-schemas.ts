import * as v from 'valibot'
import type { EditValue, EnvValue, RequestValue } from '../config/values.ts'
import { ConfigError, suggest } from '../pattern/config-error.ts'
import { forEachPlaceholder, isPlaceholder, type Placeholder, showValue, valuesIn } from './values.ts'

export type OptionSchema = v.GenericSchema

const UNKNOWN = 'unknown:'

/** An object with these options and no others. An unknown one gets the nearest name as its remedy. */
export const shape = (entries: Record<string, OptionSchema>): OptionSchema =>
  v.pipe(
    v.custom((input) => typeof input === 'object' && !Array.isArray(input), 'an object'),
    v.strictObject(entries, (issue) => {
      if (issue.expected === 'never') return UNKNOWN + suggest(String(issue.input), Object.keys(entries))
      return issue.expected === 'Object' ? 'an object' : 'given'
    }),
  ) as OptionSchema

/** A shape whose options may all be left out. */
export const optionalShape = (entries: Record<string, OptionSchema>): OptionSchema =>
  shape(Object.fromEntries(Object.entries(entries).map(([key, schema]) => [key, v.optional(schema)])))

/** Picks a schema by looking at the value, which gives sharper errors than trying each. */
export const choose = (pick: (input: unknown) => OptionSchema): OptionSchema => v.lazy(pick)

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof RegExp)

export const recordOf = (value: OptionSchema, key: v.GenericSchema<string> = v.string()): OptionSchema =>
  v.pipe(v.custom(isRecord, 'an object'), v.record(key, value)) as OptionSchema

export const oneOrMany = (schema: OptionSchema): OptionSchema =>
  choose((input) => (Array.isArray(input) ? v.array(schema) : schema))

export const matching = (pattern: RegExp, expected: string): v.GenericSchema<string> =>
  v.pipe(v.string(expected), v.regex(pattern, expected))

export const integer = (min: number, max: number): OptionSchema =>
  v.custom(
    (input) => Number.isInteger(input) && +(input as number) >= min && (input as number) <= max,
    `a whole number from ${min} to ${max}`,
  )

export const text: OptionSchema = v.pipe(v.string(), v.nonEmpty('text that is not empty'))
export const reference: OptionSchema = matching(/\S/, "a reference such as 'module#export'")
export const regex: OptionSchema = v.custom(
  (input) => input instanceof RegExp || typeof input === 'string',
  'a regular expression',
)

// RFC 9110 sections 5.6.2 and 5.5.
export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/
export const headerName: v.GenericSchema<string> = matching(TOKEN, 'a header name')
export const headerValue: OptionSchema = matching(/^[\t -~\u0080-\uffff]*$/, 'a header value on one line')

function isJson(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isJson)
  if (isRecord(value)) {
    const isPlain = [Object.prototype, null].includes(Object.getPrototypeOf(value))
    return isPlain && Object.values(value).every((each) => each === undefined || isJson(each))
  }
  return value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)
}

export const json: OptionSchema = v.optional(
  v.custom(isJson, 'JSON data: text, finite numbers, booleans, null, lists and plain objects'),
)

/** The placeholders that are written where a schema accepts them. */
const taken = new WeakSet<object>()

const taking = (pick: (input: Record<string, unknown>) => OptionSchema): OptionSchema =>
  choose((input) => {
    if (isRecord(input)) taken.add(input)
    return pick(isRecord(input) ? input : {})
  })

export const isEnv = (value: unknown): value is EnvValue => isRecord(value) && value.kind === 'env'

const variable = shape({ kind: v.literal('env'), name: matching(/^[A-Za-z_$][\w$-]*$/, "a variable's name") })
const joined = (part: OptionSchema): OptionSchema => v.looseObject({ parts: v.array(part) })

/** `env()` by itself, where the binding is wanted and not its text. */
export const envBinding: OptionSchema = choose((input) =>
  isEnv(input) && !input.parts ? taking(() => variable) : variable,
)

/** `env()`, alone or in a template literal. */
export const envValue: OptionSchema = choose((input) =>
  isEnv(input) ? taking(({ parts }) => (parts ? joined(setting()) : variable)) : variable,
)

/** Text that fits `literal`, or `env()`. */
export const setting = (literal: OptionSchema = text): OptionSchema =>
  choose((input) => (isRecord(input) ? envValue : literal))

export const showSetting: (value: EditValue) => string = showValue

const requestValue = ({ source }: Partial<RequestValue>): OptionSchema =>
  v.looseObject({
    name: source === 'address' ? v.string() : source === 'header' ? headerName : matching(/./, 'a name'),
  })

/** What a header or query key is set to: a setting, a `from` value, or a template whose text fits `literal`. */
export const editValue = (literal: OptionSchema = v.string()): OptionSchema =>
  choose((input) =>
    isPlaceholder(input)
      ? taking((value) =>
          value.parts ? joined(editValue(literal)) : value.kind === 'env' ? variable : requestValue(value),
        )
      : setting(literal),
  )

/** For `env()` or `from` at a place where the worker would not fill it in. */
export function misplaced(found: Placeholder | string, place: string): ConfigError {
  if (valuesIn(found).some(({ kind }) => kind === 'from'))
    return new ConfigError(
      'option',
      `${place} cannot take a \`from\` value.`,
      'Only header and query edits do; elsewhere, read the request in a handler.',
    )
  return new ConfigError(
    'option',
    `${place} cannot take env()${typeof found === 'string' ? ' or `from`, or holds one that other code has changed' : 'parts' in found ? ' in a template' : ''}.`,
    'Its value exists only in the worker. Write the text itself, or read c.env in a handler.',
  )
}

/** Throws a ConfigError that names the first thing wrong in `value`. */
export function validate(schema: OptionSchema, value: unknown, name: string): void {
  const [issue] = v.safeParse(schema, value, { message: (each) => each.expected ?? 'valid' }).issues ?? []
  forEachPlaceholder(value, (found, path) => {
    if (typeof found !== 'string' && taken.has(found)) return
    // A handler can look up what an env() in `meta` names.
    if (name === 'meta' && isEnv(found) && !found.parts) return
    const isAtFault = !issue || value === found || issue.path?.some((step) => step.value === found)
    if (isAtFault) throw misplaced(found, [name, ...path].join('.'))
  })
  if (!issue) return
  const path = [name, ...(issue.path ?? []).map((item) => item.key)].join('.')
  if (issue.message.startsWith(UNKNOWN)) {
    throw new ConfigError(
      'unknown-option',
      `There is no option ${path}.`,
      issue.message.slice(UNKNOWN.length),
    )
  }
  if (issue.message === 'given') throw new ConfigError('option', `${path} is missing.`, 'Add it.')
  const choices =
    issue.type === 'picklist' ? [...issue.message.matchAll(/"(.*?)"/g)].map((each) => each[1]) : []
  const expected = issue.message.replace(/^\((.*)\)$/, '$1').replaceAll(' | ', ' or ')
  throw new ConfigError(
    'option',
    `${path} must be ${expected}.`,
    // A whole-value rule does not repeat the value, which may be a secret.
    choices.length
      ? suggest(String(issue.input), choices)
      : issue.type === 'raw_check'
        ? 'Correct it.'
        : `It is ${issue.received}; correct it.`,
  )
}

/** Adds a rule that looks at the whole of a value that is otherwise valid. */
export const suchThat = <T>(
  schema: OptionSchema,
  holds: (value: T) => boolean,
  expected: string,
): OptionSchema =>
  v.pipe(
    schema,
    v.rawCheck(({ dataset, addIssue }) => {
      if (!dataset.issues && !holds(dataset.value as T)) addIssue({ message: expected })
    }),
  )

export const isHttpUrl = (url: string): boolean =>
  URL.canParse(url) && /^https?:\/\/[^/@{}]+([/?][^#{}]*)?$/i.test(url)
export const httpUrl: OptionSchema = setting(
  suchThat(v.string(), isHttpUrl, 'an http or https URL, without credentials or placeholders'),
)
