/** A directive's argument by its name in lower case. One without an argument has the empty text. */
export type Directives = Map<string, string>

const DIRECTIVE = /([^\s,;="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,;]*)))?/g
// RFC 9110 section 5.6.7: the usual form, RFC 850's, and that of C's asctime.
const HTTP_DATE =
  /^[a-z]{3,9},? (\d\d[ -][a-z]{3}[ -](\d\d){1,2} \d\d:\d\d:\d\d GMT|[a-z]{3} [ \d]\d \d\d:\d\d:\d\d \d{4})$/i

/** RFC 9111 section 5.2. Quoted text is never a directive, and the first of a repeated one counts. */
export function directivesOf(field: string | null): Directives {
  const found: Directives = new Map()
  for (const [, name, quoted, bare] of field?.matchAll(DIRECTIVE) ?? []) {
    if (!found.has(name.toLowerCase())) found.set(name.toLowerCase(), quoted ?? bare ?? '')
  }
  return found
}

/** RFC 9111 section 1.2.2. NaN for anything but digits. */
export const secondsOf = (text: string | undefined): number =>
  text && /^\d+$/.test(text) ? Math.min(+text, 2 ** 31) : Number.NaN

/** In milliseconds, or NaN. `Date.parse` alone would find a year in `Expires: 0`. */
export const timeOf = (field: string | null): number =>
  field && HTTP_DATE.test(field) ? Date.parse(field.replace(/( GMT)?$/i, ' GMT')) : Number.NaN

/** The members of a list of names, in lower case. */
export const namesOf = (field: string | null): string[] => field?.toLowerCase().match(/[^\s,]+/g) ?? []
