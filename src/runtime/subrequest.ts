import type { Context } from 'hono'
import type { Fetch } from './dispatch.ts'
import { httpError } from './errors.ts'
import type { Call } from './linker.ts'

export const MAX_DEPTH = 8

/** The depth of a request that this call makes to its own table. */
export function deeper({ depth = 0 }: Call): number {
  if (depth >= MAX_DEPTH) throw httpError(508, `sub-requests are nested more than ${MAX_DEPTH} deep.`)
  return depth + 1
}

/** `c.var.subrequest`: a request through the same table and its policies, with no network in between. */
export async function subrequest(
  fetch: Fetch,
  c: Context,
  call: Call,
  input: string | URL | Request,
  init?: RequestInit,
): Promise<Response> {
  const depth = deeper(call)
  const request = new Request(
    input instanceof Request ? input : new URL(input, call.origin + call.path).href,
    init,
  )
  // Rate limits go on counting the client. Credentials are passed only if the caller passes them.
  const address = c.req.header('cf-connecting-ip')
  if (address) request.headers.set('cf-connecting-ip', address)
  return fetch(request as Request, c.env, c.executionCtx, depth)
}
