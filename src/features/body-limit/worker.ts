import { methodOf, requestHeader } from '../../runtime/deferred.ts'
import { replaceResponse } from '../../runtime/edit-headers.ts'
import { answerError } from '../../runtime/errors.ts'
import type { Policy } from '../../runtime/linker.ts'
import { canHaveBody, readBody, tooLarge } from '../../runtime/read-body.ts'

// An isolate has 128 MB for all its requests together.
const MAX_BUFFERED = 4 * 1024 * 1024

export const bodyLimit =
  (limit: number): Policy =>
  async (c, next, call) => {
    const length = requestHeader(c, 'content-length')
    if (Number(length) > limit) throw tooLarge(limit)
    if (length || !canHaveBody(methodOf(c, call))) return next()
    const request = c.req.raw
    if (!request.body) return next()
    if (limit <= MAX_BUFFERED) {
      // Read first, so that nothing sees part of a body that is then refused.
      await readBody(c, call, limit)
      return next()
    }

    let size = 0
    const counter = new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, controller) {
        size += chunk.length
        if (size <= limit) return controller.enqueue(chunk)
        controller.error(tooLarge(limit))
      },
    })
    c.req.raw = new Request(request, { body: request.body.pipeThrough(counter) }) as Request
    await next()
    if (size <= limit) return
    replaceResponse(c, new Response())
    replaceResponse(c, answerError(tooLarge(limit), c))
  }
