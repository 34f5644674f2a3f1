import type { Diagnostic } from './diagnostics.ts'

/** The day of the newest warning. `init` and the docs write it as their `strict`. */
export const NEWEST_WARNINGS = '2026-12-25'

const DAY = 86_400_000

/** A later date would fail the build on warnings that do not exist yet. A day is allowed for time zones. */
export function isStrictDate(text: unknown): boolean {
  if (typeof text !== 'string' || new Date(text).toJSON()?.slice(0, 10) !== text) return false
  return text <= NEWEST_WARNINGS || Date.parse(text) <= Date.now() + DAY
}

/**
 * A warning as the table's `strict` leaves it. `true` covers only the warnings that have no date.
 * `accepted` is what `intended` must list to accept it.
 */
export function underStrict(
  warning: Diagnostic,
  strict: boolean | string | undefined,
  accepted = warning.code,
): Diagnostic {
  const { since, remedy } = warning
  if (!strict) return warning
  if (since && (strict === true || since > strict))
    return {
      ...warning,
      remedy: `${remedy} This warning is newer than the table's \`strict\`; \`strict: '${since}'\` would make it an error.`,
    }
  return {
    ...warning,
    severity: 'error',
    remedy: `${remedy} \`strict\` makes this warning an error; \`intended: ['${accepted}']\` accepts it.`,
  }
}
