import type { Context } from 'hono'
import { editRequestHeaders } from './deferred.ts'
import type { Call } from './linker.ts'

/** Values to set, or null to remove. Names are in lower case. */
export type HeaderValues = Record<string, string | null>

// CGI-style servers read x_user as x-user.
const twinOf = (name: string): string => name.replaceAll('-', '_')

/** `mayHaveTwins` is false where the caller knows that no name has an underscore. */
export function applyHeaders(headers: Headers, values: HeaderValues, mayHaveTwins = true): void {
  for (const name of Object.keys(values)) {
    const value = values[name]
    if (mayHaveTwins) headers.delete(twinOf(name))
    mayHaveTwins ||= name.includes('_')
    if (value === null) headers.delete(name)
    else headers.set(name, value)
  }
}

/**
 * Makes the function that gives these headers their values in a request, for all that follows.
 * A proxy applies them last, so `Connection` cannot drop them.
 */
export function headerSetter(names: string[]): (c: Context, call: Call, values: HeaderValues) => void {
  const touched = [...names, ...names.map(twinOf)]
  return (c, call, values) => {
    editRequestHeaders(c, touched, (headers) => applyHeaders(headers, values), true)
    call.ownHeaders = call.ownHeaders ? { ...call.ownHeaders, ...values } : values
  }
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

/** The same for fused policies, which share one copy. */
export function sharedResponseHeaders(c: Context, call: Call): Headers {
  if (call.ownResponse === c.res) return call.ownResponse.headers
  const headers = responseHeaders(c)
  call.ownResponse = c.res
  call.upstreamNames = undefined
  return headers
}
