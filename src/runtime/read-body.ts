import type { Context, HonoRequest } from 'hono'
import { byobReader, joinChunks } from '../http/chunks.ts'
import { CHUNK_OVERHEAD, isMostlyFree, shareOf, UNCOUNTED } from './body-budget.ts'
import { deferredOf, methodOf, peekRequest, requestHeader } from './deferred.ts'
import { httpError } from './errors.ts'
import type { Hop } from './exchange.ts'
import { overBudget } from './over-budget.ts'

const MAX_CHUNK = 256 * 1024
/** The runtime makes its own copy of a body that is sent on, or put back on a request. */
const COPIES = 2

export const tooLarge = (limit: number): Error => httpError(413, `the body is over ${limit} bytes.`)

export const canHaveBody = (method: string): boolean => method !== 'GET' && method !== 'HEAD'

/** Middleware that has read the body leaves it in Hono's cache. */
export const isBodyCached = ({ req: { bodyCache } }: Context): boolean =>
  Boolean(bodyCache.text || bodyCache.arrayBuffer)

/** The bytes of each body that was put back on a request, so that a proxy need not stream them. */
export const heldBytes = new WeakMap<ReadableStream, BodyInit>()

/** The body as it came from the client. A sub-request's is made by code. */
export const clientBodyOf = ({ exchange }: Hop): ReadableStream | null =>
  exchange.parent ? null : exchange.request.body

function putBack(req: HonoRequest, bytes: Uint8Array): void {
  req.raw = new Request(req.raw, { body: bytes }) as Request
  heldBytes.set(req.raw.body as ReadableStream, bytes)
}

/** The budget is drawn on as the bytes arrive, so that a client cannot fill it by only declaring a length. */
async function readInParts(
  body: ReadableStream,
  hop: Hop,
  limit: number,
  length: number,
): Promise<Uint8Array> {
  const share = shareOf(hop.exchange)
  const before = share.bytes
  if (!share.hasRoomFor(before + COPIES * length)) throw overBudget()
  let chunks: Uint8Array[] | undefined = []
  share.evict = () => {
    chunks = undefined
    share.resize(before)
  }
  const byob = body === clientBodyOf(hop) ? byobReader(body) : undefined
  const reader = byob ?? body.getReader()
  try {
    for (let size = 0; !length || size < length; ) {
      const room = Math.min(
        isMostlyFree() ? MAX_CHUNK : Math.max(size, UNCOUNTED / 2),
        MAX_CHUNK,
        (length || limit + 1) - size,
      )
      if (!chunks || !share.resize(before + COPIES * (size + room) + chunks.length * CHUNK_OVERHEAD))
        throw overBudget()
      const reading = byob
        ? byob.readAtLeast(room, new Uint8Array(room))
        : (reader as ReadableStreamDefaultReader).read()
      const { value, done } = await new Promise<Awaited<typeof reading>>((resolve, reject) => {
        // An evicted client may never send more, and the pending read has a buffer too.
        share.onHeartbeat = () => chunks || reject(overBudget())
        reading.then(resolve, reject)
      })
      if (value?.length) {
        size += value.length
        if (size > limit) throw tooLarge(limit)
        share.received(value.length)
        chunks?.push(value)
      }
      if (done) break
    }
    if (!chunks) throw overBudget()
    return joinChunks(chunks)
  } catch (error) {
    share.resize(before)
    throw error
  } finally {
    if (chunks) reader.releaseLock()
    chunks = share.evict = share.onHeartbeat = undefined
  }
}

/** For a body that is large, or whose length is not known. `length` is 0 unless HTTP enforces it. */
async function readCounted(c: Context, hop: Hop, limit: number, length: number): Promise<Uint8Array> {
  const { body, bodyUsed } = (length ? peekRequest(c) : c.req).raw
  if (!length && (bodyUsed || isBodyCached(c))) return c.req.bytes()
  const held = body && heldBytes.get(body)
  if (held instanceof Uint8Array) return held
  return body ? readInParts(body, hop, limit, length) : new Uint8Array()
}

/** Whether the body is the client's own and unread, so that HTTP enforces its `Content-Length`. */
function isAsSent(c: Context, hop: Hop): boolean {
  if (deferredOf(c) && !hop.depth) return true
  const { raw } = c.req
  return raw.body === clientBodyOf(hop) && !raw.bodyUsed && !isBodyCached(c)
}

/** Reads the whole body, up to a limit and within the isolate's budget, and puts it back for whatever follows. */
export async function readBody(c: Context, hop: Hop, limit: number): Promise<Uint8Array> {
  const length = Number(requestHeader(c, 'content-length'))
  if (length > limit) throw tooLarge(limit)
  if (!canHaveBody(methodOf(c, hop))) return new Uint8Array()
  const req = peekRequest(c)
  let bytes = deferredOf(c)?.body?.bytes
  if (!bytes) {
    const known = length && isAsSent(c, hop) ? length : 0
    // One call costs a third of what a loop over the stream does.
    bytes =
      known && known <= UNCOUNTED
        ? new Uint8Array(await req.raw.arrayBuffer())
        : await readCounted(c, hop, limit, known)
  }
  if (bytes.length > limit) throw tooLarge(limit)
  const deferred = deferredOf(c)
  if (deferred) deferred.body = { bytes, putBack }
  else putBack(req, bytes)
  return bytes
}
