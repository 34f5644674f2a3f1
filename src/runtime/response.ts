import type { Context } from 'hono'
import type { Exchange, Hop, StateKey } from './exchange.ts'

/** Empties the context of its response, as if nothing had answered. */
export function resetResponse(c: Context): void {
  c.res = undefined
  c.finalized = false
}

/** Replaces the response, without Hono's merging of the old one's headers. */
export function replaceResponse(c: Context, response: Response): void {
  c.res = undefined
  c.res = response
}

/**
 * Removes from the context the headers that middleware has set on `c.res` before `next()`, if it has set any there.
 * Hono lets those replace the target's, while those from `c.header()` alone yield to the target's.
 */
export function takeEarlyHeaders(c: Context): Headers | undefined {
  const probe = new Response()
  c.res = probe
  const headers = c.res === probe ? undefined : c.res.headers
  resetResponse(c)
  return headers
}

/** The response's headers, made mutable. Copying from the response itself keeps a WebSocket. */
export function responseHeaders(c: Context): Headers {
  replaceResponse(c, new Response(c.res.body, c.res))
  return c.res.headers
}

/** The response's mutable headers for fused policies, which share one copy. */
// @early
export function sharedResponseHeaders(c: Context, hop: Hop): Headers {
  if (hop.ownResponse === c.res) return hop.ownResponse.headers
  const headers = responseHeaders(c)
  hop.ownResponse = c.res
  hop.ownHeaderNames = undefined
  return headers
}

/** A response's body that is in its `Content-Encoding` already, and that a copy must not encode again. */
export const ENCODED_BODY: StateKey<Exchange, ReadableStream | null> = /* @__PURE__ */ Symbol()
