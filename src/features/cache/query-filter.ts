import { filterQuery, withoutKeys } from '../../http/query.ts'

/** The keys of the client's query that reach a route's upstream: those in `allow`, less those in `remove`. */
export interface QueryFilter {
  allow?: string[]
  remove: string[]
}

/** `search` has its `?`, or is empty, and so is the result. */
export function filterSearch(search: string, filter: QueryFilter | undefined): string {
  if (!USES.upstreamQueries || !filter) return search
  const { allow, remove } = filter
  const kept = withoutKeys(search.slice(1), remove)
  const query = allow ? filterQuery(kept, (key) => allow.includes(key)) : kept
  return query && `?${query}`
}
