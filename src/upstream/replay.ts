import type { Context } from 'hono'
import { withStream } from '../runtime/copy-request.ts'
import { heldBytes } from '../runtime/read-body.ts'
import { type RequestBody, uploads } from './body.ts'
import { Upload } from './upload.ts'

/** Gives later code a request whose body is whole and unread. `request` is the one that `body` was taken from. */
export async function rewind(c: Context, request: Request, body: RequestBody): Promise<void> {
  if (body instanceof Upload) {
    const stream = body.stream()
    uploads.set(stream, body)
    c.req.raw = withStream(request, stream, body.signal)
    return
  }
  const opened = await body.open()
  if (opened instanceof Request) c.req.raw = opened as Request
  else if (!(opened instanceof ReadableStream)) {
    c.req.raw = new Request(request, { body: opened }) as Request
    heldBytes.set(c.req.raw.body as ReadableStream, opened)
  }
}
