import { isIP } from 'node:net'
import { checkRequestValues } from '../../feature-kit/edits.ts'
import type { Site } from '../../feature-kit/feature.ts'
import { urlsIn } from '../../feature-kit/setting-urls.ts'
import { groupBy } from '../../model/group-by.ts'
import { showSetting } from '../../model/option-schemas.ts'
import { oncePer } from '../../model/remembered.ts'
import type { Route, RouteTable } from '../../model/table.ts'
import { valuesIn } from '../../model/values.ts'
import { Mistake } from '../../pattern/mistake.ts'
import type { MemberData } from '../pool.ts'
import { sendersAt } from './senders.ts'
import { membersOf, type Sender, upstreamName, upstreamOf, usesZoneCache } from './upstreams.ts'

const LOOPBACK = /^(127\.|::1$|::ffff:7f[\da-f]{2}:)/

function warnOfAddress(member: MemberData, site: Site): void {
  for (const { hostname } of urlsIn(member.url, site.build)) {
    const address = hostname.replace(/^\[|\]$/g, '')
    if (!isIP(address) || LOOPBACK.test(address)) continue
    const variable = typeof member.url === 'object' ? ` in ${showSetting(member.url)}` : ''
    const message = `The upstream${variable} is the IP address ${address}, which a deployed Worker cannot fetch.`
    const remedy = 'Give it a DNS name, or reach it through a VPC binding with `service`.'
    site.build.report.warn(site.subject, new Mistake('upstream-address', message, remedy))
  }
}

function warnOfHost({ headers = [] }: MemberData, { options, build, subject }: Site): void {
  const edits = [options.headers?.request ?? {}, ...headers]
  const names = edits.flatMap(({ set, add }) => Object.keys({ ...set, ...add }))
  if (!names.some((name) => name.toLowerCase() === 'host')) return
  const message =
    "Setting the Host header has no effect: `fetch` always sends the host of the upstream's URL."
  const remedy =
    "Put that host in the upstream's URL. On your own zone, `cf: { resolveOverride }` picks the server."
  build.report.warn(subject, new Mistake('host-header', message, remedy))
}

function warnOfSharedCache(sender: Sender, { options, build, subject }: Site): void {
  if (!options.auth) return
  const message = `The \`cf\` of ${upstreamName(sender)} lets the zone's cache keep its responses, and that cache does not know who has passed \`auth\`.`
  const remedy = "Use the route's `cache` instead, unless every caller may have the same response."
  build.report.warn(subject, new Mistake('shared-cache', message, remedy))
}

const sendersByUpstream = oncePer((table: RouteTable) =>
  groupBy(
    table.routes.flatMap((route) =>
      sendersAt({ route, table, options: route.options }).map(({ upstream }) => ({ upstream, route })),
    ),
    ({ upstream }) => upstream,
  ),
)

/** The routes that send requests to an upstream. */
const routesTo = ({ upstream }: Sender, table: RouteTable): Route[] =>
  (sendersByUpstream(table).get(upstream) ?? []).map(({ route }) => route)

/** Reports what would keep a site's requests from reaching an upstream as they are meant to. */
export function checkUpstream(sender: Sender, site: Site): void {
  const upstream = upstreamOf(sender, site.table)
  for (const member of membersOf(upstream)) {
    if (member.service) site.build.bindings.require('service', member.service, site.subject)
    else {
      warnOfAddress(member, site)
      warnOfHost(member, site)
    }
  }
  if (usesZoneCache(upstream)) warnOfSharedCache(sender, site)
  if (valuesIn(upstream).some(({ kind }) => kind === 'from'))
    checkRequestValues(upstream, routesTo(sender, site.table))
}
