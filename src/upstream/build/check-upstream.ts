import { isIP } from 'node:net'
import { checkRequestValues } from '../../feature-kit/edits.ts'
import type { Site } from '../../feature-kit/feature.ts'
import { urlsIn } from '../../feature-kit/setting-urls.ts'
import { groupBy } from '../../model/group-by.ts'
import { showSetting } from '../../model/option-schemas.ts'
import { oncePer } from '../../model/remembered.ts'
import type { Route, RouteTable } from '../../model/table.ts'
import { valuesIn } from '../../model/values.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { ServerData } from '../pool.ts'
import { forwardersAt } from './forwarders.ts'
import { type Forwarder, serversOf, upstreamName, upstreamOf, usesZoneCache } from './upstreams.ts'

const LOOPBACK = /^(127\.|::1$|::ffff:7f[\da-f]{2}:)/

function warnOfAddress(server: ServerData, site: Site): void {
  for (const { hostname } of urlsIn(server.url, site.build)) {
    const address = hostname.replace(/^\[|\]$/g, '')
    if (!isIP(address) || LOOPBACK.test(address)) continue
    const variable = typeof server.url === 'object' ? ` in ${showSetting(server.url)}` : ''
    const message = `The upstream${variable} is the IP address ${address}, which a deployed Worker cannot fetch.`
    const remedy = 'Give it a DNS name, or reach it through a VPC binding with `service`.'
    site.build.report.warn(site.subject, new ConfigError('upstream-address', message, remedy))
  }
}

function warnOfHost({ headers = [] }: ServerData, { options, build, subject }: Site): void {
  const edits = [options.headers?.request ?? {}, ...headers]
  const names = edits.flatMap(({ set, add }) => Object.keys({ ...set, ...add }))
  if (!names.some((name) => name.toLowerCase() === 'host')) return
  const message =
    "Setting the Host header has no effect: `fetch` always sends the host of the upstream's URL."
  const remedy =
    "Put that host in the upstream's URL. On your own zone, `cf: { resolveOverride }` picks the server."
  build.report.warn(subject, new ConfigError('host-header', message, remedy))
}

function warnOfSharedCache(forwarder: Forwarder, { options, build, subject }: Site): void {
  if (!options.auth) return
  const message = `The \`cf\` of ${upstreamName(forwarder)} lets the zone's cache keep its responses, and that cache does not know who has passed \`auth\`.`
  const remedy = "Use the route's `cache` instead, unless every caller may have the same response."
  build.report.warn(subject, new ConfigError('shared-cache', message, remedy))
}

const forwardersByUpstream = oncePer((table: RouteTable) =>
  groupBy(
    table.routes.flatMap((route) =>
      forwardersAt({ route, table, options: route.options }).map(({ upstream }) => ({ upstream, route })),
    ),
    ({ upstream }) => upstream,
  ),
)

/** The routes that send requests to an upstream. */
const routesTo = ({ upstream }: Forwarder, table: RouteTable): Route[] =>
  (forwardersByUpstream(table).get(upstream) ?? []).map(({ route }) => route)

/** Reports what would keep a site's requests from reaching an upstream as they are meant to. */
export function checkUpstream(forwarder: Forwarder, site: Site): void {
  const upstream = upstreamOf(forwarder, site.table)
  for (const server of serversOf(upstream)) {
    if (server.service) site.build.bindings.require('service', server.service, site.subject)
    else {
      warnOfAddress(server, site)
      warnOfHost(server, site)
    }
  }
  if (usesZoneCache(upstream)) warnOfSharedCache(forwarder, site)
  if (valuesIn(upstream).some(({ kind }) => kind === 'from'))
    checkRequestValues(upstream, routesTo(forwarder, site.table))
}
