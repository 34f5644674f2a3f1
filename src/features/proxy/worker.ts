import type { Hop } from '../../runtime/exchange.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import { decodePath, trimPath } from '../../runtime/path.ts'
import { canHaveBody } from '../../runtime/read-body.ts'
import { upstreamPathOf } from '../../upstream/address.ts'
import type { ProxyData } from '../../upstream/forward.ts'
import { forward, forwardingOf } from '../../upstream/forward.ts'
import { discardResponse } from '../../upstream/send.ts'

export { reverseMap } from '../../upstream/reverse-routes.ts'
export { contextProxy } from './context-proxy.ts'

// @early
export async function proxy(data: ProxyData, linker: Linker): Promise<TargetInstance> {
  const forwarding = await forwardingOf(data, linker)
  return (c, _input, hop) => forward(c, hop, forwarding, upstreamPathOf(data, hop))
}

const REDIRECTS = [301, 302, 307, 308]

/**
 * A proxy whose route cannot pass a trailing slash on. If the upstream redirects to its path with one, the client
 * would come back to the same request for ever, so the gateway asks for that path itself.
 */
export async function slashFollowingProxy(data: ProxyData, linker: Linker): Promise<TargetInstance> {
  const forwarding = await forwardingOf(data, linker)
  function comesBack(hop: Hop, { status, headers }: Response): boolean {
    if (!REDIRECTS.includes(status) || canHaveBody(hop.method)) return false
    const slashed = hop.path.replace(/\/?$/, '/')
    const location = headers.get('location')?.split('?')[0]
    if (location !== slashed && location !== hop.origin + slashed) return false
    // Where the table ignores the slash, the client is sent to it first, as the page's relative links need it.
    return (
      slashed === hop.path ||
      !linker.router.find(hop.method, trimPath(decodePath(slashed) as string), hop.facts)
    )
  }
  return async (c, _input, hop) => {
    const upstreamPath = upstreamPathOf(data, hop)
    const response = await forward(c, hop, forwarding, upstreamPath)
    if (upstreamPath.path.endsWith('/') || !comesBack(hop, response)) return response
    discardResponse(response)
    return forward(c, hop, forwarding, { ...upstreamPath, path: `${upstreamPath.path}/` })
  }
}
