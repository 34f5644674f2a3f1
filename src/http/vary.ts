import { fieldNames } from './field-names.ts'

/** The request headers that a response depends on (RFC 9110 section 12.5.5). `*` stands for anything at all. */
// @early
export const varyOf = (headers: Headers): string[] => fieldNames(headers.get('vary'))

/** Adds to `Vary` the names that it does not yet cover. */
// @early
export function addVary(headers: Headers, names: Iterable<string>): void {
  const listed = varyOf(headers)
  if (listed.includes('*')) return
  for (const name of names) if (!listed.includes(name.toLowerCase())) headers.append('vary', name)
}
