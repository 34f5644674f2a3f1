import type { Context } from 'hono'
import { deferredOf } from './deferred.ts'
import type { Fetch } from './dispatch.ts'
import { requestAt } from './hand-on.ts'
import { keepBytes } from './keep-body.ts'
import type { Call } from './linker.ts'
import { subrequest } from './subrequest.ts'

/** `c.var.subrequest` for one request. Given that request itself, it sends the whole body though code has read it. */
export function provideSubrequest(fetch: Fetch, c: Context, call: Call) {
  // Reading `c.req` now would cost a proxied request its deferred changes.
  const deferred = deferredOf(c)
  if (deferred) deferred.onApply = () => keepBytes(c)
  else if (call.request.body) keepBytes(c)
  return async (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    const { raw } = c.req
    if ((init as unknown) === raw) init = (await requestAt(c, call, raw.url)) as RequestInit
    else if (input === raw && init?.body === undefined && (init?.method ?? raw.method) === raw.method)
      input = await requestAt(c, call, raw.url)
    return subrequest(fetch, c, call, input, init)
  }
}
