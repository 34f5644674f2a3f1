import { discard } from '../http/discard.ts'
import type { Policy } from './linker.ts'
import { replaceResponse } from './response.ts'

/** A preflight reaches a route's middleware without its `auth`, so the response must have no body. */
export const headersOnly = (): Policy => async (c, next) => {
  await next()
  discard(c.res.body)
  replaceResponse(c, new Response(null, c.res))
}
