import type { Linker, Target } from '../../runtime/linker.ts'
import { type UrlTemplates, upstreamPathOf } from './address.ts'
import { type Forwarding, forward, type Terms } from './forward.ts'
import type { Pool } from './pool.ts'
import type { WayBack } from './way-back.ts'

export interface ProxyData extends UrlTemplates, Terms {
  /** The upstream's instance. */
  pool: number
  /** The instance that knows the table's other routes to the upstream. */
  wayBack?: number
}

export const forwardingOf = async (data: ProxyData, linker: Linker): Promise<Forwarding> => ({
  pool: await linker.instance<Pool>(data.pool),
  terms: data,
  wayBack: data.wayBack ? await linker.instance<WayBack>(data.wayBack) : undefined,
})

export async function proxy(data: ProxyData, linker: Linker): Promise<Target> {
  const forwarding = await forwardingOf(data, linker)
  return (c, _input, call) => forward(c, call, forwarding, upstreamPathOf(data, call))
}
