import type { Context } from 'hono'
import { getMimeType } from 'hono/utils/mime'
import { timeOf } from '../../http/dates.ts'
import { discard } from '../../http/discard.ts'
import { matchesStrongly, matchesWeakly } from '../../http/etags.ts'
import { errorResponse } from '../../runtime/errors.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { setState } from '../../runtime/exchange.ts'
import { SPANS_SEGMENTS, type Template } from '../../runtime/format.ts'
import type { TargetInstance } from '../../runtime/linker.ts'
import { rawValue } from '../../runtime/raw-value.ts'
import { ENCODED_BODY } from '../../runtime/response.ts'
import { missing } from '../../runtime/setting.ts'
import { fillTemplate } from '../../runtime/template.ts'

export interface BucketData {
  binding: string
  /** As a path: encoded, and with a leading slash. Absent if the request's own path is the key. */
  key?: Template
}

// R2 throws for a longer key.
const MAX_KEY_BYTES = 1024

/** Undefined where no object can have the key. */
export function keyOf({ key: template }: BucketData, hop: Hop): string | undefined {
  let path = template ? fillTemplate(template, (name) => rawValue(hop, name)) : hop.path
  const last = template?.at(-1)
  const endsInRest = typeof last === 'object' && last[1] & SPANS_SEGMENTS
  if (endsInRest && hop.path.endsWith('/') && !path.endsWith('/')) path += '/'
  // To the table, a%2Fb is one segment. As a key it would be a/b, which another route may guard.
  if (/%2f/i.test(path)) return undefined
  const key = decodeURIComponent(path.slice(1))
  return key && new TextEncoder().encode(key).length <= MAX_KEY_BYTES ? key : undefined
}

/** One range of bytes (RFC 9110 section 14.1.2). Any other `Range` is ignored, as section 14.2 allows. */
function rangeOf(header = ''): { offset: number; length?: number } | { suffix: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header) ?? []
  if (!first) return last ? { suffix: +last } : undefined
  if (!last) return { offset: +first }
  return +last < +first ? undefined : { offset: +first, length: +last - +first + 1 }
}

/** In whole seconds, as `Last-Modified` has it. */
const modified = ({ uploaded }: R2Object): number => Math.floor(+uploaded / 1000) * 1000

/** 412 or 304, if a precondition fails. The order is that of RFC 9110 section 13.2.2. */
function refusalOf({ req }: Context, object: R2Object): number | undefined {
  const dateIn = (name: string): number => timeOf(req.header(name))
  const match = req.header('if-match')
  if (match ? !matchesStrongly(match, object.httpEtag) : modified(object) > dateIn('if-unmodified-since'))
    return 412
  const noneMatch = req.header('if-none-match')
  if (noneMatch ? matchesWeakly(noneMatch, object.httpEtag) : modified(object) <= dateIn('if-modified-since'))
    return 304
}

function headersOf(c: Context, object: R2Object): Headers {
  // Starts from the headers that middleware has set.
  const headers = new Headers(c.newResponse(null).headers)
  object.writeHttpMetadata(headers)
  if (!headers.has('content-type'))
    headers.set('content-type', getMimeType(object.key) ?? 'application/octet-stream')
  headers.set('etag', object.httpEtag)
  headers.set('last-modified', object.uploaded.toUTCString())
  headers.set('accept-ranges', 'bytes')
  return headers
}

/** `asked` is the request's `Range`, while it still counts. */
async function serve(c: Context, store: R2Bucket, key: string, asked?: string): Promise<Response> {
  const range = rangeOf(asked)
  // R2 throws for a range that the object does not have, and only the object's size tells that from a fault.
  let failure: unknown
  const object = await (c.req.method === 'HEAD'
    ? store.head(key)
    : store.get(key, { range }).catch((error) => {
        if (!range) throw error
        failure = error
        return store.head(key)
      }))
  if (!object) return errorResponse(c, 404)

  const headers = headersOf(c, object)
  const refusal = refusalOf(c, object)
  if (refusal) {
    discard((object as R2ObjectBody).body)
    return refusal === 304 ? new Response(null, { status: 304, headers }) : errorResponse(c, 412)
  }

  const { size } = object
  let length = size
  if (range) {
    const version = c.req.header('if-range')
    const isStale = version && version !== object.httpEtag && version !== headers.get('last-modified')
    const start = 'suffix' in range ? Math.max(0, size - range.suffix) : range.offset
    length = Math.min(size - start, (range as { length?: number }).length ?? size)
    if (isStale || length <= 0) discard((object as R2ObjectBody).body)
    if (isStale || !size) return serve(c, store, key)
    if (length <= 0)
      return errorResponse(c, 416, undefined, new Headers({ 'content-range': `bytes */${size}` }))
    if (failure) {
      // R2 may also refuse a range that only overshoots.
      const exact = `bytes=${start}-${start + length - 1}`
      if (exact === asked) throw failure
      return serve(c, store, key, exact)
    }
    headers.set('content-range', `bytes ${start}-${start + length - 1}/${size}`)
  }
  headers.set('content-length', `${length}`)
  // An object that has a Content-Encoding is encoded already.
  return new Response((object as R2ObjectBody).body ?? null, {
    status: range ? 206 : 200,
    headers,
    encodeBody: 'manual',
  })
}

export const bucket =
  (data: BucketData): TargetInstance =>
  async (c, _input, hop) => {
    const { method } = c.req
    if (method !== 'GET' && method !== 'HEAD')
      return errorResponse(c, 405, undefined, new Headers({ allow: 'GET, HEAD' }))
    const store: R2Bucket = c.env?.[data.binding] ?? missing(data.binding)
    const key = keyOf(data, hop)
    if (!key) return errorResponse(c, 404)
    const response = await serve(c, store, key, method === 'GET' ? c.req.header('range') : undefined)
    if (USES.rewrites) setState(hop.exchange, ENCODED_BODY, response.body)
    return response
  }
