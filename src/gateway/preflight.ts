import type { Policy } from '../runtime/linker.ts'
import { discard } from './discard.ts'
import { replaceResponse } from './edit-headers.ts'

/** A preflight reaches a route's middleware without its `auth`, so no content may leave that way. */
export const headersOnly = (): Policy => async (c, next) => {
  await next()
  discard(c.res.body)
  replaceResponse(c, new Response(null, c.res))
}
