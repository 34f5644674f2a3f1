import { discard } from '../http/discard.ts'
import type { RequestBody } from './body.ts'

export interface Fetcher {
  fetch(input: string | Request, init?: RequestInit): Promise<Response>
}

export interface Following {
  /** How many redirects may be followed. */
  most: number
  /** How much of the body is kept to be sent again. */
  buffer: number
  /** The request's headers before those for the upstream alone were added. */
  headers: Headers
  /** Set if a redirect was not followed only because there was no memory to keep the body. */
  lacksRoom?: boolean
}

/** One request to one server. */
export interface Outgoing {
  fetcher: Fetcher
  url: string
  init: RequestInit & { headers: Headers }
  body: RequestBody | undefined
  following?: Following
}

/** The zone's CDN cache does not know who is calling. Bypassing it with this option adds no header to the request. */
export const UNCACHED = { cacheTtlByStatus: { '100-599': -1 } }

async function sendWithBody({ fetcher, url, init }: Outgoing, body: RequestBody): Promise<Response> {
  const opened = await body.open()
  const signal = init.signal && body.signal ? AbortSignal.any([init.signal, body.signal]) : init.signal
  if (!(opened instanceof Request)) return fetcher.fetch(url, { ...init, body: opened, signal })
  // Naming the method would make the runtime refuse the body.
  return fetcher.fetch(new Request(url, opened) as Request, { ...init, method: undefined })
}

// @early
export function send(outgoing: Outgoing): Promise<Response> {
  const { fetcher, url, init, body } = outgoing
  if (USES.policies && body?.bytes) return fetcher.fetch(url, { body: body.bytes, ...init })
  return body ? sendWithBody(outgoing, body) : fetcher.fetch(url, init)
}

/** Lets go of a response that nobody will read. */
export function discardResponse(outcome: Response | number | undefined): void {
  if (typeof outcome === 'object') discard(outcome.body)
}
