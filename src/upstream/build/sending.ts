// What a proxy and a mirror have in common.

import type { Emitter } from '../../feature-kit/emitter.ts'
import type { Site } from '../../feature-kit/feature.ts'
import { type Reach, serverOf } from '../../feature-kit/reach.ts'
import { reservedHeaders } from '../../feature-kit/reserved-headers.ts'
import { byPosition, canonical } from '../../feature-kit/resolving.ts'
import { showSetting } from '../../model/option-schemas.ts'
import type { ProxyData } from '../forward.ts'
import { checkUpstream } from './check-upstream.ts'
import { emitTerms, termsOf } from './terms.ts'
import { templatesOf } from './upstream-path.ts'
import { emitPool, membersOf, poolData, type Sender, upstreamName, upstreamOf } from './upstreams.ts'

export function checkSender(sender: Sender, site: Site): void {
  checkUpstream(sender, site)
  templatesOf(sender, site.route)
}

export const reachesOfSender = (sender: Sender, site: Site): Reach[] =>
  membersOf(upstreamOf(sender, site.table)).map((member) => ({
    ...serverOf(member, site),
    path: templatesOf(sender, site.route).path,
  }))

export interface ResolvedSender {
  /** The members' addresses, sorted. The next three lists are in the same order. */
  members: string[]
  /** The percentage of requests that each gets while all are well. */
  shares: number[]
  headers: unknown[]
  cf: unknown[]
  path: unknown
  query: unknown
  [setting: string]: unknown
}

export function resolveSender(sender: Sender, site: Site): ResolvedSender {
  const upstream = upstreamOf(sender, site.table)
  const { name: _, members: written, query: queryEdits, ...settings } = poolData('', upstream)
  const members = written
    .map((member) => {
      const parts = [member.service && `service ${member.service}`, member.url && showSetting(member.url)]
      return { ...member, address: parts.filter(Boolean).join(' at ').replace(/\/$/, '') || 'the origin' }
    })
    .sort((a, b) => a.address.localeCompare(b.address) || canonical(a).localeCompare(canonical(b)))
  const total = members.reduce((sum, { weight }) => sum + weight, 0)
  const { path, query } = templatesOf(sender, site.route)
  return {
    members: members.map(({ address }) => address),
    shares: members.map(
      ({ weight }) => +(100 * (total ? weight / total : 1 / members.length)).toPrecision(6),
    ),
    headers: members.map(({ headers }) => headers),
    cf: members.map(({ cf }) => cf),
    path: byPosition(path, site),
    query: byPosition(query, site),
    queryEdits,
    reserved: Object.keys(reservedHeaders(site.table) ?? {}).sort(),
    ...settings,
    ...termsOf(upstream, site),
  }
}

export function emitSender(sender: Sender, site: Site, emitter: Emitter): ProxyData {
  const upstream = upstreamOf(sender, site.table)
  const templates = templatesOf(sender, site.route)
  if (templates.path) emitter.uses.add('rawValues')
  return {
    pool: emitPool(upstreamName(sender), upstream, emitter),
    ...templates,
    ...emitTerms(upstream, site, emitter),
  }
}
