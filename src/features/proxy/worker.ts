import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import { upstreamPathOf } from '../../upstream/address.ts'
import type { ProxyData } from '../../upstream/forward.ts'
import { forward, forwardingOf } from '../../upstream/forward.ts'

export { reverseMap } from '../../upstream/reverse-routes.ts'
export { contextProxy } from './context-proxy.ts'

// @early
export async function proxy(data: ProxyData, linker: Linker): Promise<TargetInstance> {
  const forwarding = await forwardingOf(data, linker)
  return (c, _input, hop) => forward(c, hop, forwarding, upstreamPathOf(data, hop))
}
