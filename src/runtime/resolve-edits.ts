import type { Context } from 'hono'
import type { HeaderEdits } from '../config/headers.ts'
import type { EditValue, RequestValue } from '../config/values.ts'
import type { Hop } from './exchange.ts'
import type { HeaderEdit } from './header-edits.ts'
import { type RequestView, readValue } from './request-value.ts'

/**
 * A request's value as part of a header.
 * It is percent-encoded where it would be invalid in a header, or could add a cookie.
 */
function spell(header: string, text: string, { source }: RequestValue): string {
  const printable = source === 'header' ? text : text.replace(/[^ -$&-~]+|^ | $/gu, encodeURIComponent)
  return /^(set-)?cookie$/i.test(header) ? printable.replace(/[;,]/g, encodeURIComponent) : printable
}

/** The text that an edit gives a header, or null if a `from` value in it is absent. */
export const headerText = (
  c: Context,
  hop: Hop,
  name: string,
  value: EditValue,
  request?: RequestView,
): string | null =>
  readValue(c, hop, value, request, USES.requestValues ? (text, from) => spell(name, text, from) : undefined)

/**
 * What written edits do to a request with these headers. `from` values are read from the request in its current state.
 * An `add` that is among `earlier`, and whose text is still there, is not made twice.
 */
export function resolveEdits(
  c: Context,
  hop: Hop,
  { remove = [], set = {}, add = {} }: HeaderEdits,
  headers: RequestView['headers'],
  earlier: HeaderEdit[] = [],
): HeaderEdit[] {
  const edits: HeaderEdit[] = remove.map((name) => ({ name: name.toLowerCase(), value: null }))
  for (const [name, value] of Object.entries(set))
    edits.push({ name: name.toLowerCase(), value: headerText(c, hop, name, value) })
  for (const [given, value] of Object.entries(add)) {
    const name = given.toLowerCase()
    const added = headerText(c, hop, name, value)
    const own = edits.findLast((edit) => edit.name === name)
    const before = own ? own.value : headers.get(name)
    const isMade =
      added &&
      !own &&
      before?.endsWith(added) &&
      earlier.some((edit) => edit.name === name && edit.added === added)
    const separator = name === 'cookie' ? '; ' : ', '
    // Without the gateway's value, the client's own value would come last, and be mistaken for the gateway's.
    if (!isMade)
      edits.push({ name, value: before && added !== null ? before + separator + added : added, added })
  }
  return edits
}
