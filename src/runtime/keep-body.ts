import type { Context } from 'hono'
import { canHaveBody } from './read-body.ts'

/** Makes each method that reads a request's whole body read its bytes first, and leaves the bytes in Hono's cache. */
function keeping(request: Request, c: Context): Request {
  let bytes: Promise<ArrayBuffer> | undefined
  function arrayBuffer(): Promise<ArrayBuffer> {
    // A GET cannot be given its body back, so a copy is read.
    bytes ??= Request.prototype.arrayBuffer.call(canHaveBody(request.method) ? request : request.clone())
    Object.assign(c.req.bodyCache, { arrayBuffer: bytes })
    return bytes
  }
  const readers = (['text', 'json', 'bytes', 'blob', 'formData'] as const).map((form) => [
    form,
    async () => new Response(await arrayBuffer(), { headers: request.headers })[form](),
  ])
  return Object.assign(request, Object.fromEntries(readers), { arrayBuffer })
}

/** Lets a body be sent on byte for byte after code has read it. Text alone would lose a BOM, and all that is not UTF-8. */
export function keepBytes(c: Context): void {
  if (!c.req.raw.body) return
  let raw = keeping(c.req.raw, c)
  Object.defineProperty(c.req, 'raw', {
    get: () => raw,
    set(request: Request) {
      raw = keeping(request, c)
    },
  })
}
