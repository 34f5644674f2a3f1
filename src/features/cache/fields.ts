/** A directive's argument by its name in lower case. One without an argument has the empty text. */
export type Directives = Map<string, string>

const DIRECTIVE = /([^\s,;="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,;]*)))?/g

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
