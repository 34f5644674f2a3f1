import type { Context } from 'hono'
import { copyRequest } from '../runtime/copy-request.ts'
import type { Call } from '../runtime/linker.ts'

/** Values to set, or null to remove. Names are in lower case. */
export type HeaderValues = Record<string, string | null>

export function applyHeaders(headers: Headers, values: HeaderValues): void {
  for (const [name, value] of Object.entries(values)) {
    // CGI-style servers read x_user as x-user.
    headers.delete(name.replaceAll('-', '_'))
    if (value === null) headers.delete(name)
    else headers.set(name, value)
  }
}

/** Changes the request's headers for all that follows. A proxy applies them last, so `Connection` cannot drop them. */
export function setRequestHeaders(c: Context, call: Call, values: HeaderValues): void {
  c.req.raw = copyRequest(c.req.raw, c.req.url)
  applyHeaders(c.req.raw.headers, values)
  call.ownHeaders = { ...call.ownHeaders, ...values }
}

/** Replaces the response, without Hono's merging of the old one's headers. */
export function replaceResponse(c: Context, response: Response): void {
  c.res = undefined
  c.res = response
}

/** The response's headers, made mutable. Copying from the response itself keeps a WebSocket. */
export function responseHeaders(c: Context): Headers {
  replaceResponse(c, new Response(c.res.body, c.res))
  return c.res.headers
}
