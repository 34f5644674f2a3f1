import type { Context, HonoRequest } from 'hono'
import { deferredOf, methodOf, peekRequest, requestHeader } from './deferred.ts'
import { httpError } from './errors.ts'
import type { Hop } from './exchange.ts'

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

/** For a body whose length is not known, or is only claimed by code. */
async function readInParts(c: Context, limit: number): Promise<Uint8Array> {
  const request = c.req.raw
  const chunks: Uint8Array[] = []
  let size = 0
  const wasRead = request.bodyUsed || isBodyCached(c)
  for await (const chunk of wasRead
    ? [await c.req.bytes()]
    : (request.body?.values({ preventCancel: true }) ?? [])) {
    size += chunk.length
    if (size > limit) throw tooLarge(limit)
    chunks.push(chunk)
  }
  return chunks.length === 1 ? chunks[0] : new Uint8Array(await new Blob(chunks).arrayBuffer())
}

/** Whether the body is the client's own and unread, so that HTTP enforces its `Content-Length`. */
function isAsSent(c: Context, hop: Hop): boolean {
  if (deferredOf(c) && !hop.depth) return true
  const { raw } = c.req
  return raw.body === clientBodyOf(hop) && !raw.bodyUsed && !isBodyCached(c)
}

/** Reads the whole body, up to a limit, and puts it back for whatever follows. */
export async function readBody(c: Context, hop: Hop, limit: number): Promise<Uint8Array> {
  const length = Number(requestHeader(c, 'content-length'))
  if (length > limit) throw tooLarge(limit)
  if (!canHaveBody(methodOf(c, hop))) return new Uint8Array()
  const req = peekRequest(c)
  // One call costs a third of what a loop over the stream does.
  const bytes =
    deferredOf(c)?.body?.bytes ??
    (length && isAsSent(c, hop) ? new Uint8Array(await req.raw.arrayBuffer()) : await readInParts(c, limit))
  if (bytes.length > limit) throw tooLarge(limit)
  const deferred = deferredOf(c)
  if (deferred) deferred.body = { bytes, putBack }
  else putBack(req, bytes)
  return bytes
}
