import { timeOf } from '../../http/dates.ts'
import { matchesWeakly } from '../../http/etags.ts'

const CONDITIONS = ['if-none-match', 'if-modified-since', 'if-range', 'range']
// RFC 9111 section 3.2: a 304 cannot change the headers that describe the stored body.
const OF_THE_BYTES = /^(etag|content-(length|encoding|range|md5|digest))$/

/** Whether the target may answer with less than the whole response. */
export const isConditional = (headers: Headers): boolean => CONDITIONS.some((name) => headers.has(name))

/** Whether the client already has this response (RFC 9111 section 4.3.2). */
export function isNotModified(request: Headers, status: number, response: Headers): boolean {
  if (status >= 300) return false
  const tags = request.get('if-none-match')
  if (tags === null) {
    const since = timeOf(request.get('if-modified-since'))
    return since > 0 && timeOf(response.get('last-modified') ?? response.get('date')) <= since
  }
  return matchesWeakly(tags, response.get('etag') ?? '')
}

export function notModified(headers: Headers): Response {
  const response = new Response(null, { status: 304, headers })
  for (const name of ['length', 'encoding', 'type']) response.headers.delete(`content-${name}`)
  return response
}

/** The one range to serve. RFC 9110 section 14.2 lets the whole response answer any other `Range`. */
export function rangeWanted(request: Headers, response: Headers): string | undefined {
  const [range, first, last] = /^bytes=(\d{0,15})-(\d{0,15})$/.exec(request.get('range') ?? '') ?? []
  if (!(first || last) || (first && last && +first > +last)) return undefined
  // Section 13.1.5: only a strong validator says that the client's other parts fit this one.
  const condition = request.get('if-range')
  const validator = response.get(condition?.startsWith('"') ? 'etag' : 'last-modified')
  return condition === null || condition === validator ? range : undefined
}

/** A GET for the whole response, unless the stored one is still valid (RFC 9111 section 4.3.1). */
export function revalidation({ url, headers, cf }: Request, stored: Headers): Request {
  const request = new Request(url, { headers, cf, redirect: 'manual' }) as Request
  for (const name of CONDITIONS) request.headers.delete(name)
  const [tag, modified] = [stored.get('etag'), stored.get('last-modified')]
  if (tag) request.headers.set('if-none-match', tag)
  if (modified) request.headers.set('if-modified-since', modified)
  return request
}

/** The stored headers as a 304 updates them (RFC 9111 section 4.3.4). */
export function updated(stored: Headers, news: Headers): Headers {
  const headers = new Headers([...stored].filter(([name]) => name !== 'age' && name !== 'date'))
  for (const [name, value] of news) {
    if (name === 'set-cookie') headers.append(name, value)
    else if (!OF_THE_BYTES.test(name)) headers.set(name, value)
  }
  return headers
}
