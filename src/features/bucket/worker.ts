import type { Context } from 'hono'
import { getMimeType } from 'hono/utils/mime'
import { timeOf } from '../../http/dates.ts'
import { discard } from '../../http/discard.ts'
import { matchesStrongly, matchesWeakly } from '../../http/etags.ts'
import { errorResponse } from '../../runtime/errors.ts'
import { setState } from '../../runtime/exchange.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import { ENCODED_BODY } from '../../runtime/response.ts'
import { missing } from '../../runtime/setting.ts'
import { sameHostPath } from '../../runtime/template.ts'
import type { BucketData } from './key.ts'
import { indexKeyOf, keyOf } from './key.ts'

/** Hono's short table has the usual types. The full one loads only when another is needed. */
async function mediaTypeOf(key: string): Promise<string> {
  const extension = /\.(\w+)$/.exec(key)?.[1]
  // Older releases of Hono throw for a name that every object has, such as `constructor`.
  const mayBeKnown = extension && !(extension in {})
  const type =
    (mayBeKnown && (getMimeType(key) || (await import('mime')).default.getType(key))) ||
    'application/octet-stream'
  return /^text\/[^;]+$/.test(type) ? `${type}; charset=utf-8` : type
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

async function headersOf(c: Context, object: R2Object): Promise<Headers> {
  // Starts from the headers that middleware has set.
  const headers = new Headers(c.newResponse(null).headers)
  object.writeHttpMetadata(headers)
  if (!headers.has('content-type')) headers.set('content-type', await mediaTypeOf(object.key))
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

  const headers = await headersOf(c, object)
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
  (data: BucketData, { router }: Linker): TargetInstance =>
  async (c, _input, hop) => {
    const { method } = c.req
    if (method !== 'GET' && method !== 'HEAD')
      return errorResponse(c, 405, undefined, new Headers({ allow: 'GET, HEAD' }))
    const store: R2Bucket = c.env?.[data.binding] ?? missing(data.binding)
    const key = keyOf(data, hop, router)
    const range = method === 'GET' ? c.req.header('range') : undefined
    const response = key ? await serve(c, store, key, range) : errorResponse(c, 404)
    const indexKey = response.status === 404 && indexKeyOf(data, hop, router)
    if (indexKey && (await store.head(indexKey))) {
      // The page's relative links need the slash in the client's own address, which a rewrite may have changed.
      let first = hop
      while (first.previous) first = first.previous
      if (first.path.endsWith('/')) return serve(c, store, indexKey, range)
      return c.redirect(`${sameHostPath(first.path)}/${first.search}`, 301)
    }
    if (USES.rewrites) setState(hop.exchange, ENCODED_BODY, response.body)
    return response
  }
