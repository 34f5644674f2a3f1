import type { Context } from 'hono'
import { WatchedContext } from './context.ts'

/** What a target has returned, as a response. */
// @early
export function toResponse(c: Context, value: unknown): Response {
  if (value instanceof Response) return value
  // Only `c.json` refuses what has no JSON: a function, a symbol, or an object whose `toJSON` gives none.
  if (typeof value === 'object' && !(value as Date)?.toJSON && WatchedContext.isUntouched(c))
    return Response.json(value)
  if (value !== undefined) return c.json(value)
  return c.finalized ? c.res : c.body(null, 204)
}
