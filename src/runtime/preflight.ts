import { discard } from '../http/discard.ts'
import { replaceResponse } from './edit-headers.ts'
import type { Policy } from './linker.ts'

/** A preflight reaches a route's middleware without its `auth`, so no content may leave that way. */
export const headersOnly = (): Policy => async (c, next) => {
  await next()
  discard(c.res.body)
  replaceResponse(c, new Response(null, c.res))
}
