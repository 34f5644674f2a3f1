import type { Context } from 'hono'
import { copyRequest } from './copy-request.ts'
import type { Call } from './linker.ts'
import { canHaveBody, isBodyCached } from './read-body.ts'

/** The request at another URL, for a route or an app, with its body whole though middleware may have read it. */
export async function requestAt(c: Context, call: Call, url: string): Promise<Request> {
  const request = copyRequest(c.req.raw, url)
  // A copy of a request that has been read has no body, and neither has a copy of that copy.
  if (request.body || !canHaveBody(request.method)) return request
  if (isBodyCached(c)) return new Request(request, { body: await c.req.arrayBuffer() }) as Request
  if (!call.request.bodyUsed) return request
  throw new Error("The request's body was read as a stream, so it cannot be sent on. Read c.req.raw.clone().")
}
