import type { HeaderEdits } from '../../config/headers.ts'
import { targetsAt } from '../../feature-kit/alternatives.ts'
import type { Site } from '../../feature-kit/feature.ts'
import { canonical } from '../../feature-kit/resolving.ts'
import { isForwarder } from '../../upstream/build/forwarders.ts'
import { poolData, upstreamOf } from '../../upstream/build/upstreams.ts'
import type { PoolData } from '../../upstream/pool.ts'
import { handledBy } from '../targets.ts'
import type { Unseen } from './keys.ts'
import type { QueryFilter } from './query-filter.ts'

/** The headers whose value from the client does not survive these edits. */
const replacedBy = ({ remove = [], set = {} }: HeaderEdits = {}): string[] =>
  [...remove, ...Object.keys(set)].map((name) => name.toLowerCase())

const inAll = ([first = [], ...others]: string[][]): string[] =>
  first.filter((name) => others.every((list) => list.includes(name)))

function hiddenFrom(pool: PoolData | undefined): string[] {
  // A redirect to another origin is sent some headers as they were before the upstream's edits.
  if (!pool || pool.followRedirects) return []
  const picksServer = pool.sticky && (pool.sticky.header?.toLowerCase() ?? 'cookie')
  // The client's address is copied into other headers before those edits.
  return inAll(pool.members.map(({ headers = [] }) => headers.flatMap(replacedBy))).filter(
    (name) => name !== picksServer && name !== 'cf-connecting-ip',
  )
}

function filterOf(pool: PoolData | undefined): QueryFilter | undefined {
  const { allow, remove = [], set = {} } = pool?.query ?? {}
  const removed = [...remove, ...Object.keys(set)]
  return allow || removed.length ? { allow, remove: removed } : undefined
}

/** What is removed from a request before any of a site's targets gets it. Nothing, if one of them runs code. */
export function unseenAt(site: Pick<Site, 'route' | 'table' | 'options'>): Unseen | undefined {
  const targets = targetsAt(site)
  if (targets.some((target) => ['handler', 'app', 'route'].includes(handledBy(target)))) return undefined
  const pools = targets.map((target) =>
    isForwarder(target) ? poolData('', upstreamOf(target, site.table)) : undefined,
  )
  const headers = [
    ...new Set([...replacedBy(site.options.headers?.request), ...inAll(pools.map(hiddenFrom))]),
  ]
  const filters = pools.map(filterOf)
  const query = new Set(filters.map((filter) => canonical([filter]))).size === 1 ? filters[0] : undefined
  return headers.length || query ? { headers, query } : undefined
}
