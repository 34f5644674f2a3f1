import type { Context } from 'hono'
import { copyRequest } from './copy-request.ts'
import type { Fetch } from './dispatch.ts'
import { httpError } from './errors.ts'
import type { Hop } from './exchange.ts'
import type { FusedPolicy, Linker } from './linker.ts'
import { canHaveBody, isBodyCached } from './read-body.ts'

/** The request at another URL, for a route or an app, with its body whole though middleware may have read it. */
export async function requestAt(c: Context, hop: Hop, url: string): Promise<Request> {
  const request = copyRequest(c.req.raw, url)
  // A copy of a request that has been read has no body, and neither has a copy of that copy.
  if (request.body || !canHaveBody(request.method)) return request
  if (isBodyCached(c)) return new Request(request, { body: await c.req.arrayBuffer() }) as Request
  if (!hop.request.bodyUsed) return request
  throw new Error("The request's body was read as a stream, so it cannot be sent on. Read c.req.raw.clone().")
}

export const MAX_DEPTH = 8

/** The depth of a request that this hop makes to its own table. */
export function deeper({ depth }: Hop): number {
  if (depth >= MAX_DEPTH) throw httpError(508, `sub-requests are nested more than ${MAX_DEPTH} deep.`)
  return depth + 1
}

/** Starts the exchange's next hop. `makeRequest` is called once this hop has made its last change to the request. */
export async function nextHop(
  c: Context,
  hop: Hop,
  linker: Linker,
  makeRequest: () => Request | Promise<Request>,
): Promise<Response> {
  const depth = deeper(hop)
  const queue = hop.queue ?? []
  for (const { onRewrite, policy } of queue)
    if (onRewrite === 'run') await (policy as FusedPolicy).enter(c, hop)
  const following = queue.filter(({ onRewrite }) => onRewrite === 'follow')
  let inner: Context | undefined
  const response = await (linker.fetch as Fetch)(await makeRequest(), c.env, c.executionCtx, {
    join: (next) => {
      Object.assign(next, { exchange: hop.exchange, previous: hop, depth, state: { ...hop.state } })
      if (USES.policies) next.edits.push(...hop.edits)
      if (following.length) next.queue = following
    },
    enter: (context) => {
      inner = context
      for (const [name, value] of Object.entries(c.var)) context.set(name, value)
    },
  })
  // Middleware that goes on after `next()` may ask who called.
  c.set('identity', c.get('identity') ?? inner?.get('identity'))
  return response
}
