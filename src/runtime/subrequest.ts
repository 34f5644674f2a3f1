import type { Context } from 'hono'
import { deferredOf } from './deferred.ts'
import type { Fetch } from './dispatch.ts'
import { type Hop, setState, stateOf } from './exchange.ts'
import { deeper, requestAt } from './hand-on.ts'
import { HANDED_DOWN, HIDDEN } from './hidden-credentials.ts'
import { keepBytes } from './keep-body.ts'

/** `c.var.subrequest`: a child exchange through the same table and its policies, with no network in between. */
export function provideSubrequest(fetch: Fetch, c: Context, hop: Hop) {
  // Reading `c.req` now would cost a proxied request its deferred changes.
  const deferred = deferredOf(c)
  if (deferred) deferred.onApply = () => keepBytes(c)
  else if (hop.request.body) keepBytes(c)

  return async (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    const depth = deeper(hop)
    const { raw } = c.req
    const isSameCaller = (init?.headers ?? (input as Request).headers) === raw.headers
    // The request itself is sent with its whole body, though code may have read that.
    if ((init as unknown) === raw) init = (await requestAt(c, hop, raw.url)) as RequestInit
    else if (input === raw && init?.body === undefined && (init?.method ?? raw.method) === raw.method)
      input = await requestAt(c, hop, raw.url)
    const request = new Request(
      input instanceof Request ? input : new URL(input, hop.origin + hop.path).href,
      init,
    )
    // Rate limits go on counting the client. Credentials are passed only if the code passes them.
    const address = raw.headers.get('cf-connecting-ip')
    if (address) request.headers.set('cf-connecting-ip', address)
    return fetch(request as Request, c.env, c.executionCtx, {
      join: (child) => {
        child.depth = depth
        child.exchange.parent = hop
        if (USES.policies && isSameCaller)
          setState(child.exchange, HANDED_DOWN, {
            ...stateOf(hop.exchange, HANDED_DOWN),
            ...stateOf(hop, HIDDEN),
          })
      },
    })
  }
}
