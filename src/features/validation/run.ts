import type { ErrorObject } from 'ajv'

/** A called validator's errors are one nested entry, so that passing them up copies nothing. */
type Errors = (ErrorObject | Errors)[]

/** A function that Ajv wrote at build time, as json-schema/early-exit.ts changed it. */
export interface AjvValidator {
  (value: unknown, instancePath: string): boolean
  errors: Errors | null
}

/** The errors that one run may create, including those of alternatives that turn out not to matter. */
export const MAX_CREATED = 20_000
// Remembering a smaller piece of work costs more than doing it again.
const MIN_REMEMBERED_CALLS = 8

/** The state of the current run. Validation is synchronous, so there is only one. */
export const run = {
  /** A schema that has failed is checked no further once there are more errors than this. */
  wanted: 0,
  /** Whether an alternative is skipped if the value has another alternative's `const`. */
  rulesOut: true,
  couldRuleOut: false,
  created: 0,
  calls: 0,
  results: undefined as Map<unknown, Map<AjvValidator, Errors | null>> | undefined,
  /** For `uniqueItems`: a short name for each large value, both by its text and by its identity. */
  names: undefined as Map<unknown, string> | undefined,
}

export function addError(errors: Errors | null, error: Errors[number]): Errors {
  if (++run.created > MAX_CREATED) {
    run.wanted = 0
    run.rulesOut = true
  }
  if (!errors) return [error]
  errors.push(error)
  return errors
}

/**
 * Calls a validator, and remembers the result. Where two parts of a recursive schema both descend into a value, each
 * level would otherwise double the work.
 */
export function errorsOf(validate: AjvValidator, value: unknown, instancePath: string): Errors | null {
  const calls = ++run.calls
  const known = run.results?.get(value)?.get(validate)
  if (known !== undefined) return known
  validate(value, instancePath)
  const { errors } = validate
  validate.errors = null
  if (run.calls - calls >= MIN_REMEMBERED_CALLS && typeof value === 'object' && value) {
    run.calls = calls
    run.results ??= new Map()
    run.results.set(value, (run.results.get(value) ?? new Map()).set(validate, errors))
  }
  return errors
}

function runOnce(validate: AjvValidator, value: unknown, wanted: number, rulesOut: boolean): Errors | null {
  run.wanted = wanted
  run.rulesOut = rulesOut
  run.couldRuleOut = false
  run.created = run.calls = 0
  try {
    return validate(value, '') ? null : validate.errors
  } finally {
    run.results = run.names = undefined
    validate.errors = null
  }
}

/** A remembered result may be nested in several places, and is listed only in the first. */
function flatten(errors: Errors, wanted: number, flat: ErrorObject[], seen: Set<Errors>): ErrorObject[] {
  seen.add(errors)
  for (const each of errors) {
    if (flat.length >= wanted) break
    if (!Array.isArray(each)) flat.push(each)
    else if (!seen.has(each)) flatten(each, wanted, flat, seen)
  }
  return flat
}

/** A value's first `wanted` errors, or undefined if it is valid. The verdict comes first, and stops at one error. */
export function findErrors(
  validate: AjvValidator,
  value: unknown,
  wanted: number,
): ErrorObject[] | undefined {
  const first = runOnce(validate, value, 0, true)
  if (!first) return undefined
  // The first run may have filled in a default, with which a later one finds nothing.
  const list = (rulesOut: boolean): ErrorObject[] =>
    flatten(runOnce(validate, value, wanted, rulesOut) ?? first, wanted, [], new Set())
  const all = list(false)
  // Where not all errors fit, those of alternatives that the client did not mean must not crowd out the real ones.
  return run.couldRuleOut && (all.length >= wanted || run.created > MAX_CREATED) ? list(true) : all
}
