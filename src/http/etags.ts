// RFC 9110 section 8.8.3. A tag may hold a comma, and some servers send one without its quotes.
const tagsIn = (list: string): string[] => list.match(/(W\/)?"[^"]*"|[^\s,]+/g) ?? []

const opaque = (tag: string): string => tag.replace(/^W\//, '')

/** The comparison for `If-Match`, which no weak tag passes. */
export const matchesStrongly = (list: string, etag: string): boolean =>
  list === '*' || (etag === opaque(etag) && tagsIn(list).includes(etag))

/** The comparison for `If-None-Match`. */
export const matchesWeakly = (list: string, etag: string): boolean =>
  list === '*' || tagsIn(list).some((tag) => opaque(tag) === opaque(etag))
