import type { Context } from 'hono'
import type { Hop } from '../../runtime/exchange.ts'
import { stateOf } from '../../runtime/exchange.ts'
import { nextHop, requestAt } from '../../runtime/hand-on.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import { ENCODED_BODY } from '../../runtime/response.ts'
import { type UrlTemplates, upstreamPathOf } from '../../upstream/address.ts'

export interface RewriteData extends UrlTemplates {
  /** The status to send instead of 200. */
  status?: number
}

/** Each of these request headers may bring a 206, 304 or 412 in place of the 200. */
const CONDITIONS = ['range', 'if-match', 'if-none-match', 'if-modified-since', 'if-unmodified-since']

/** Sends the request through the table again, as its policies have left it, at another path and query. */
export const answerAs = (
  c: Context,
  hop: Hop,
  linker: Linker,
  url: string,
  without: string[] = [],
): Promise<Response> =>
  nextHop(c, hop, linker, async () => {
    const request = await requestAt(c, hop, hop.origin + url)
    for (const name of without) request.headers.delete(name)
    return request
  })

export function rewrittenUrl(data: RewriteData, hop: Hop): string {
  const { path, query } = upstreamPathOf(data, hop)
  return (path || '/') + (query && `?${query}`)
}

export const rewrite =
  (data: RewriteData, linker: Linker): TargetInstance =>
  async (c, _input, hop) => {
    const { status } = data
    // A body that is given another status is encoded anew, and the runtime can do that for gzip and br alone.
    const without = status ? [...CONDITIONS, 'accept-encoding'] : []
    const response = await answerAs(c, hop, linker, rewrittenUrl(data, hop), without)
    if (!status || response.status !== 200) return response
    const { body, headers } = response
    return new Response(body, {
      status,
      headers,
      encodeBody: body === stateOf(hop.exchange, ENCODED_BODY) ? 'manual' : 'automatic',
    })
  }
