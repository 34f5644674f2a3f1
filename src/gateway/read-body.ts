import type { Context } from 'hono'
import { httpError } from '../runtime/errors.ts'

export const tooLarge = (limit: number): Error => httpError(413, `the body is over ${limit} bytes.`)

export const canHaveBody = ({ method }: { method: string }): boolean => method !== 'GET' && method !== 'HEAD'

/** Middleware that has read the body leaves it in Hono's cache. */
export const isBodyCached = ({ req: { bodyCache } }: Context): boolean =>
  Boolean(bodyCache.text || bodyCache.arrayBuffer)

/** The bytes of each body that was put back on a request, so that a proxy need not stream them. */
export const heldBytes = new WeakMap<ReadableStream, BodyInit>()

/** Reads the whole body, up to a limit, and puts it back for whatever follows. */
export async function readBody(c: Context, limit: number): Promise<Uint8Array> {
  const request = c.req.raw
  if (Number(request.headers.get('content-length')) > limit) throw tooLarge(limit)
  if (!canHaveBody(request)) return new Uint8Array()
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
  const bytes = chunks.length === 1 ? chunks[0] : new Uint8Array(await new Blob(chunks).arrayBuffer())
  c.req.raw = new Request(request, { body: bytes }) as Request
  heldBytes.set(c.req.raw.body as ReadableStream, bytes)
  return bytes
}
