import type { EditValue } from '../config/values.ts'
import { filterQuery, joinQueries, withoutKeys } from '../http/query.ts'
import type { UpstreamPath } from './address.ts'
import type { QueryEdits } from './options.ts'

/** Applies edits to the query of a request. `read` gives a value's text, or null to remove its key. */
export function editQuery(
  upstreamPath: UpstreamPath,
  { allow, remove = [], set = {} }: QueryEdits,
  read: (value: EditValue) => string | null,
): UpstreamPath {
  const { query, ownQuery = '' } = upstreamPath
  const keys = Object.keys(set)
  // What the target wrote comes first, and is not filtered as the client's query is.
  const clients = withoutKeys(ownQuery ? query.slice(ownQuery.length + 1) : query, [...remove, ...keys])
  const passing = allow ? filterQuery(clients, (key) => allow.includes(key)) : clients
  const setQuery = keys
    .flatMap((key) => {
      const text = read(set[key])
      return text === null ? [] : `${encodeURIComponent(key)}=${encodeURIComponent(text)}`
    })
    .join('&')
  return {
    ...upstreamPath,
    query: [withoutKeys(ownQuery, keys), passing, setQuery].reduce(joinQueries),
    setQuery,
  }
}
