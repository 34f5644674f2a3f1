import type { Context } from 'hono'
import type { HeaderEdits } from '../config/headers.ts'
import type { EditValue, RequestValue } from '../config/values.ts'
import { applyHeaders } from './edit-headers.ts'
import type { Call } from './linker.ts'
import { readValue } from './request-value.ts'

/** A request's value as part of a header. It is percent-encoded where it could not stand, or could add a cookie. */
function spell(header: string, text: string, { source }: RequestValue): string {
  const printable = source === 'header' ? text : text.replace(/[^ -$&-~]+|^ | $/gu, encodeURIComponent)
  return /^(set-)?cookie$/i.test(header) ? printable.replace(/[;,]/g, encodeURIComponent) : printable
}

export function edit(
  headers: Headers,
  { remove = [], set = {}, add = {} }: HeaderEdits,
  read: (name: string, value: EditValue) => string | null,
  isRequest: boolean,
): void {
  for (const name of remove) applyHeaders(headers, { [name]: null })
  for (const [name, value] of Object.entries(set)) applyHeaders(headers, { [name]: read(name, value) })
  for (const [name, value] of Object.entries(add)) {
    const text = read(name, value)
    const before = headers.get(name)
    const separator = name.toLowerCase() === 'cookie' ? '; ' : ', '
    // Without the gateway's value, the client's own would be the last, and pass for it.
    if (isRequest)
      applyHeaders(headers, { [name]: before && text !== null ? before + separator + text : text })
    else if (text !== null) headers.append(name, text)
  }
}

export const reader = (c: Context, call: Call, request: Request) => (name: string, value: EditValue) =>
  readValue(c, call, value, request, USES.requestValues ? (text, from) => spell(name, text, from) : undefined)

/** Edits the headers of a request that is to be sent on. `from` values are read from `c.req`, as it now stands. */
export const editHeaders = (c: Context, call: Call, headers: Headers, edits: HeaderEdits): void =>
  edit(headers, edits, reader(c, call, c.req.raw), true)
