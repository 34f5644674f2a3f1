import type { Problem } from '../../runtime/errors.ts'

// One small body can hold a million faulty items, and a refusal must not cost much more than a valid body does.
export const MAX_ISSUES = 100
const MAX_LISTED_LENGTH = 16_000
const MAX_TEXT_LENGTH = 1000
// A key is repeated in the path of everything under it, so a long one would multiply the work and the answer.
const MAX_KEY_LENGTH = 64

export const cut = (text: string, length = MAX_KEY_LENGTH): string =>
  text.length > length ? `${text.slice(0, length)}...` : text

/** A key as a segment of a JSON pointer (RFC 6901). */
export function pointerKey(key: string): string {
  const short = cut(key)
  return short.includes('~') || short.includes('/')
    ? short.replaceAll('~', '~0').replaceAll('/', '~1')
    : short
}

/** As many of a validator's errors as fit in an answer. */
export function listIssues<Found extends { message?: string }>(
  errors: readonly Found[],
  pathOf: (error: Found) => string,
): Omit<Problem, 'in'>[] {
  const issues: Omit<Problem, 'in'>[] = []
  let length = 0
  for (const error of errors) {
    const path = cut(pathOf(error), MAX_TEXT_LENGTH)
    const message = cut(error.message ?? '', MAX_TEXT_LENGTH)
    length += path.length + message.length
    if (issues.push({ path, message }) >= MAX_ISSUES || length > MAX_LISTED_LENGTH) break
  }
  return issues
}
