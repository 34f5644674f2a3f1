// The build hooks that a proxy and a mirror share.

import { type Backend, backendOfServer } from '../../feature-kit/backend.ts'
import type { Emitter } from '../../feature-kit/emitter.ts'
import type { Site } from '../../feature-kit/feature.ts'
import { reservedHeaders } from '../../feature-kit/reserved-headers.ts'
import { byPosition, canonical } from '../../feature-kit/resolving.ts'
import { showSetting } from '../../model/option-schemas.ts'
import type { ProxyData } from '../forward.ts'
import { checkUpstream } from './check-upstream.ts'
import { emitForwardSettings, forwardSettingsOf } from './forward-settings.ts'
import { templatesOf } from './upstream-path.ts'
import { emitPool, type Forwarder, poolData, serversOf, upstreamName, upstreamOf } from './upstreams.ts'

export function checkForwarder(forwarder: Forwarder, site: Site): void {
  checkUpstream(forwarder, site)
  templatesOf(forwarder, site.route)
}

export const backendsOfForwarder = (forwarder: Forwarder, site: Site): Backend[] =>
  serversOf(upstreamOf(forwarder, site.table)).map((server) => ({
    ...backendOfServer(server, site),
    path: templatesOf(forwarder, site.route).path,
  }))

export interface ResolvedForwarder {
  /** The servers' addresses, sorted. The next three lists are in the same order. */
  members: string[]
  /** The percentage of requests that each server gets while all are healthy. */
  shares: number[]
  headers: unknown[]
  cf: unknown[]
  path: unknown
  query: unknown
  [setting: string]: unknown
}

export function resolveForwarder(forwarder: Forwarder, site: Site): ResolvedForwarder {
  const upstream = upstreamOf(forwarder, site.table)
  const { name: _, members: written, query: queryEdits, ...settings } = poolData('', upstream)
  const members = written
    .map((server) => {
      const parts = [server.service && `service ${server.service}`, server.url && showSetting(server.url)]
      return { ...server, address: parts.filter(Boolean).join(' at ').replace(/\/$/, '') || 'the origin' }
    })
    .sort((a, b) => a.address.localeCompare(b.address) || canonical(a).localeCompare(canonical(b)))
  const total = members.reduce((sum, { weight }) => sum + weight, 0)
  const { path, query } = templatesOf(forwarder, site.route)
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
    ...forwardSettingsOf(upstream, site),
  }
}

export function emitForwarder(forwarder: Forwarder, site: Site, emitter: Emitter): ProxyData {
  const upstream = upstreamOf(forwarder, site.table)
  const templates = templatesOf(forwarder, site.route)
  if (templates.path) emitter.uses.add('rawValues')
  return {
    pool: emitPool(upstreamName(forwarder), upstream, emitter),
    ...templates,
    ...emitForwardSettings(upstream, site, emitter),
  }
}
