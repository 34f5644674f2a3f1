import type { KeyInfo } from './format.ts'

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }
const MAX_TEXT = 256
const MAX_SCOPES = 100
const YEAR_10000 = Date.UTC(10_000, 0)
// A smaller number is more likely seconds, or a duration, than a time before 1973.
const EARLIEST = 1e11

/** RFC 6749 section 3.3. */
export const SCOPE = /^[!#-[\]-~]+$/

/** NaN for anything that is not a duration. */
function milliseconds(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(ms|[smhd])$/.exec(text) ?? []
  return Number(amount) * MILLISECONDS[unit]
}

/** NaN for a time with no zone, which would depend on the machine, and for a day that its month lacks. */
function isoTime(text: string): number {
  const day = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/.exec(text)?.[1]
  return day && new Date(day).toJSON()?.startsWith(day) ? Date.parse(text) : Number.NaN
}

function readExpiry(given: unknown): string {
  let time = given instanceof Date || typeof given === 'number' ? +given : Number.NaN
  if (typeof given === 'string') time = isoTime(given) || Date.now() + milliseconds(given)
  if (time >= EARLIEST && time < YEAR_10000) return new Date(time).toISOString()
  throw new TypeError(
    "expires must be a date such as '2030-01-31', a time such as '2030-01-31T12:00:00Z', or a duration such as '90d'.",
  )
}

export function readGrace(given: unknown): number {
  const grace = typeof given === 'number' ? given : given === '0' ? 0 : milliseconds(`${given}`)
  if (grace >= 0 && Date.now() + grace < YEAR_10000) return grace
  throw new TypeError("grace must be a duration such as '10m' or '1d'.")
}

/** A misspelt option would make a key that never expires. */
export function checkNames(options: object, known: string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name))
  if (unknown) throw new TypeError(`There is no option "${unknown}". The options are ${known.join(', ')}.`)
}

const isLine = (value: unknown): value is string =>
  typeof value === 'string' && value.length <= MAX_TEXT && /\S/.test(value) && !/\p{Cc}/u.test(value)

/** What a new key's record says, from options that may come straight from a request. */
export function describeKey(options: object | undefined): Omit<KeyInfo, 'id'> {
  checkNames(options ?? {}, ['subject', 'scopes', 'plan', 'expires'])
  const { subject, scopes = [], plan, expires } = (options ?? {}) as Record<string, unknown>
  const line = `one line of 1 to ${MAX_TEXT} characters`
  if (!isLine(subject)) throw new TypeError(`subject must be ${line}.`)
  if (plan != null && !isLine(plan)) throw new TypeError(`plan must be ${line}.`)
  const isScope = (scope: unknown): boolean => isLine(scope) && SCOPE.test(scope)
  if (!Array.isArray(scopes) || scopes.length > MAX_SCOPES || !scopes.every(isScope))
    throw new TypeError(
      `scopes must be a list of up to ${MAX_SCOPES} scopes, in ASCII without spaces or quotes.`,
    )
  return {
    subject,
    scopes,
    plan: plan ?? undefined,
    created: new Date().toISOString(),
    expires: expires == null ? undefined : readExpiry(expires),
  }
}
