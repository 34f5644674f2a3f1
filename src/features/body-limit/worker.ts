import { withStream } from '../../runtime/copy-request.ts'
import { methodOf, requestHeader } from '../../runtime/deferred.ts'
import { answerError } from '../../runtime/errors.ts'
import type { Policy } from '../../runtime/linker.ts'
import { canHaveBody, readBody, tooLarge } from '../../runtime/read-body.ts'
import { replaceResponse } from '../../runtime/response.ts'

// An isolate has 128 MB for all its requests together.
const MAX_BUFFERED = 4 * 1024 * 1024

export const bodyLimit =
  (limit: number): Policy =>
  async (c, next, hop) => {
    const length = requestHeader(c, 'content-length')
    if (Number(length) > limit) throw tooLarge(limit)
    if (length || !canHaveBody(methodOf(c, hop))) return next()
    const request = c.req.raw
    if (!request.body) return next()
    if (limit <= MAX_BUFFERED) {
      // Read first, so that nothing sees part of a body that is then refused.
      await readBody(c, hop, limit)
      return next()
    }

    let size = 0
    const reader = request.body.getReader()
    const broken = new AbortController()
    const counted = new ReadableStream<Uint8Array>(
      {
        async pull(controller) {
          try {
            const { value, done } = await reader.read()
            size += value?.length ?? 0
            if (size > limit) throw tooLarge(limit)
            if (done) controller.close()
            else controller.enqueue(value)
          } catch (error) {
            broken.abort()
            throw error
          }
        },
        cancel: (reason) => reader.cancel(reason),
      },
      { highWaterMark: 0 },
    )
    c.req.raw = withStream(request, counted, broken.signal)
    await next()
    if (size <= limit) return
    replaceResponse(c, new Response())
    replaceResponse(c, answerError(tooLarge(limit), c))
  }
