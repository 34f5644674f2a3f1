/** One change that the gateway makes to a request's headers. */
export interface HeaderEdit {
  /** In lower case. */
  name: string
  /** Null removes the header. */
  value: string | null
  /** For an `add`: the text that it has put at the end of the value. */
  added?: string | null
  /** True if the value only labels the request, as an id does, so that no response depends on it. */
  isLabel?: boolean
}

// CGI-style servers read x_user as x-user.
export const twinOf = (name: string): string => name.replaceAll('-', '_')

export function applyEdits(headers: Headers, edits: HeaderEdit[]): void {
  for (const { name, value } of edits) {
    headers.delete(twinOf(name))
    if (value === null) headers.delete(name)
    else headers.set(name, value)
  }
}

/** True if the gateway has set or removed this header, so that what it now holds is not the client's. */
// @early
export function isEdited(edits: HeaderEdit[], name: string): boolean {
  for (const edit of edits) if (edit.name === name) return true
  return false
}

/** The headers that only the gateway may set, by name. */
export type ReservedHeaders = Record<string, null>

/** Removes what the client sent under those names. */
export const removeReserved = (headers: Headers, reserved: ReservedHeaders, edits: HeaderEdit[] = []): void =>
  applyEdits(
    headers,
    Object.keys(reserved)
      .filter((name) => !isEdited(edits, name))
      .map((name) => ({ name, value: null })),
  )
