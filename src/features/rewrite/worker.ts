import type { Context } from 'hono'
import { requestAt } from '../../runtime/hand-on.ts'
import type { Call, Linker, Target } from '../../runtime/linker.ts'
import { clientBodyOf } from '../../runtime/read-body.ts'
import { deeper } from '../../runtime/subrequest.ts'
import { type UrlTemplates, upstreamPathOf } from '../../upstream/address.ts'

export interface RewriteData extends UrlTemplates {
  /** In place of 200. */
  status?: number
}

/** Each may bring a 206, 304 or 412 in place of the 200. */
const CONDITIONS = ['range', 'if-match', 'if-none-match', 'if-modified-since', 'if-unmodified-since']

/** The positions among a route's policies of those that the outer route has run already. */
function passedAmong(instances: number[], outer: number[][] = []): number[] {
  return outer.flatMap((policy) => {
    const positions = policy.map((instance) => instances.indexOf(instance))
    // What follows an instance that differs may depend on it, as `forward` does on the identity.
    return positions.includes(-1) ? positions.slice(0, positions.indexOf(-1)) : positions
  })
}

/** Sends the request through the table again, as its policies have left it, at another path and query. */
export async function answerAs(
  c: Context,
  call: Call,
  linker: Linker,
  url: string,
  skipsRules = false,
  without: string[] = [],
): Promise<Response> {
  const { fetch, runOnce } = linker.app as NonNullable<Linker['app']>
  const depth = deeper(call)
  const request = await requestAt(c, call, call.origin + url)
  for (const name of without) request.headers.delete(name)

  let inner: [Context, Call] | undefined
  function enter(context: Context, own: Call): void {
    inner = [context, own]
    for (const [name, value] of Object.entries(c.var)) context.set(name, value)
    own.depth = depth
    own.outer = call
    own.isLogged = call.isLogged
    own.clientBody = clientBodyOf(call)
    own.endsAt = call.endsAt
    own.ownHeaders = call.ownHeaders
    own.hiddenHeaders = call.hiddenHeaders
    const { policies } = own.leaf
    if (policies) own.passed = passedAmong(linker.router.record(policies), runOnce?.[call.leaf.policies])
  }
  call.isRewritten = true
  const response = await fetch(request, c.env, c.executionCtx, depth, { enter, skipsRules })
  if (inner) {
    // The outer route writes the log line and the metrics for both.
    const [context, { proxied, refusal, cached, storedBody }] = inner
    Object.assign(call, { proxied, refusal, cached, storedBody })
    c.set('identity', c.get('identity') ?? context.get('identity'))
  }
  return response
}

export function rewrittenUrl(data: RewriteData, call: Call): string {
  const { path, query } = upstreamPathOf(data, call)
  return (path || '/') + (query && `?${query}`)
}

export const rewrite =
  (data: RewriteData, linker: Linker): Target =>
  async (c, _input, call) => {
    const { status } = data
    // A body that is given another status is encoded anew, and the runtime can do that for gzip and br alone.
    const without = status ? [...CONDITIONS, 'accept-encoding'] : []
    const response = await answerAs(c, call, linker, rewrittenUrl(data, call), false, without)
    if (!status || response.status !== 200) return response
    const { body, headers } = response
    return new Response(body, {
      status,
      headers,
      encodeBody: body === call.storedBody ? 'manual' : 'automatic',
    })
  }
