import type { HeaderEdits } from '../../config/headers.ts'
import type { EnvValue } from '../../config/values.ts'
import type { Emitter } from '../../feature-kit/emitter.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { isEnv, isHttpUrl, showSetting } from '../../model/option-schemas.ts'
import type { RouteTable } from '../../model/table.ts'
import { milliseconds } from '../../model/units.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import type { BreakerData } from '../breaker.ts'
import type { Upstream } from '../options.ts'
import { hasChoices, type PoolData, type ServerData } from '../pool.ts'
import { UNCACHED } from '../send.ts'

const worker = factoriesIn<typeof import('../pool.ts')>('upstream/pool')

/** A proxy or a mirror. */
export interface Forwarder {
  upstream: string | EnvValue
  path?: string
}

/** The upstream that is named, or the one that a URL implies. */
export function upstreamOf({ upstream }: Forwarder, { settings }: RouteTable): Upstream {
  const known = settings.upstreams ?? {}
  if (typeof upstream === 'string' && Object.hasOwn(known, upstream)) return known[upstream]
  if (typeof upstream !== 'string' || isHttpUrl(upstream)) return { url: upstream }
  throw new ConfigError(
    'upstream',
    `There is no upstream "${upstream}".`,
    `Add it to the table's \`upstreams\`. ${suggest(upstream, Object.keys(known))}`,
  )
}

const cacheOptions = ({ cf = {} }: Upstream): [string, unknown][] =>
  Object.entries(cf).filter(
    ([name, value]) => name.startsWith('cache') && value !== false && value !== undefined,
  )

/** Whether its `cf` may make the zone's cache keep a response. */
export const usesZoneCache = (upstream: Upstream): boolean =>
  cacheOptions(upstream).some(([name, value]) => {
    const lifetimes = name === 'cacheTtlByStatus' ? Object.values(value ?? {}) : []
    return !lifetimes.length || lifetimes.some((seconds) => seconds > 0)
  })

/** A server's fetch options, where they are not the worker's own default. */
function cfOf(upstream: Upstream, { url, service }: WrittenServer): ServerData['cf'] {
  // With a URL, a binding may reach the Internet, as an mTLS binding does.
  if (service ? !url : !upstream.cf) return upstream.cf
  if (!cacheOptions(upstream).length) return { ...upstream.cf, ...UNCACHED }
  const { cacheTtlByStatus, ...others } = upstream.cf ?? {}
  return Object.keys(cacheTtlByStatus ?? {}).length ? upstream.cf : others
}

type WrittenServer = Partial<Omit<ServerData, 'headers'>> & { headers?: HeaderEdits }

/** A server with neither a URL nor a service is the zone's origin. */
export const serversOf = (upstream: Upstream): ServerData[] =>
  ('targets' in upstream && upstream.targets ? upstream.targets : [upstream]).map((each) => {
    const written = (typeof each === 'string' || isEnv(each) ? { url: each } : each) as WrittenServer
    const { url, service, weight = 1 } = written
    const edits = [upstream.headers, each === upstream ? undefined : written.headers].filter((edit) => !!edit)
    return { url, service, weight, headers: edits.length ? edits : undefined, cf: cfOf(upstream, written) }
  })

/** A URL's query may hold a key, so names in logs and reports leave it out. */
export const upstreamName = ({ upstream }: Forwarder): string => showSetting(upstream).split('?')[0]

/** Without a written `breaker`, the default one only reorders servers, so it needs more than one server. */
function breakerData(upstream: Upstream): BreakerData | undefined {
  const { breaker } = upstream
  if (breaker === false || (!breaker && serversOf(upstream).length === 1)) return undefined
  const { failures = 5, cooldown = '10s' } = breaker ?? {}
  return { failures, cooldown: milliseconds(cooldown), steers: breaker ? undefined : true }
}

export function poolData(name: string, upstream: Upstream): PoolData {
  const { query, cookies, followRedirects } = upstream
  return {
    name,
    members: serversOf(upstream),
    breaker: breakerData(upstream),
    sticky: 'sticky' in upstream ? upstream.sticky : undefined,
    query,
    cookies,
    followRedirects: followRedirects === true ? 5 : followRedirects || undefined,
  }
}

/** An upstream's instance, with the parts of the proxy that it needs. */
export function emitPool(name: string, upstream: Upstream, emitter: Emitter): number {
  const data = poolData(name, upstream)
  if (data.members.some(({ headers }) => headers)) emitter.uses.add('upstreamHeaders')
  if (data.members.some(({ service }) => service)) emitter.uses.add('fetchers')
  if (hasChoices(data)) emitter.uses.add('failover')
  if (data.query) emitter.uses.add('upstreamQueries')
  if (data.cookies) emitter.uses.add('cookieMapping')
  if (data.followRedirects) emitter.uses.add('followRedirects').add('heldBodies')
  return emitter.instance(worker.pool, data)
}
