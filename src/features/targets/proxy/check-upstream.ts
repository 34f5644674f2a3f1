import { isIP } from 'node:net'
import type { Upstream } from '../../../config/proxy.ts'
import type { MemberData } from '../../../gateway/proxy/pool.ts'
import { showSetting } from '../../../model/option-schemas.ts'
import { Mistake } from '../../../pattern/mistake.ts'
import type { Site } from '../../feature.ts'
import { membersOf } from './upstreams.ts'

const LOOPBACK = /^(127\.|::1$|::ffff:7f[\da-f]{2}:)/

/** A member's URL, or what the wrangler config's environments give its variable. */
function urlsOf({ url }: MemberData, { build }: Site): URL[] {
  const texts =
    typeof url === 'object'
      ? (build.bindings.config?.environments ?? []).map(({ variables }) => variables[url.name])
      : [url]
  return texts.flatMap((text) => (typeof text === 'string' && URL.canParse(text) ? new URL(text) : []))
}

function warnOfAddress(member: MemberData, site: Site): void {
  for (const { hostname } of urlsOf(member, site)) {
    const address = hostname.replace(/^\[|\]$/g, '')
    if (!isIP(address) || LOOPBACK.test(address)) continue
    const variable = typeof member.url === 'object' ? ` in ${showSetting(member.url)}` : ''
    const message = `The upstream${variable} is the IP address ${address}, which a deployed Worker cannot fetch.`
    const remedy = 'Give it a DNS name, or reach it through a VPC binding with `service`.'
    site.build.report.warn(site.subject, new Mistake('upstream-address', message, remedy))
  }
}

function warnOfHost({ options, build, subject }: Site): void {
  const names = Object.keys({ ...options.headers?.request?.set })
  if (!names.some((name) => name.toLowerCase() === 'host')) return
  const message =
    "Setting the Host header has no effect: `fetch` always sends the host of the upstream's URL."
  const remedy =
    "Put that host in the upstream's URL. On your own zone, `cf: { resolveOverride }` picks the server."
  build.report.warn(subject, new Mistake('host-header', message, remedy))
}

/** Reports what would keep a site's requests from reaching an upstream as they are meant to. */
export function checkUpstream(upstream: Upstream, site: Site): void {
  for (const member of membersOf(upstream)) {
    if (member.service) site.build.bindings.require('service', member.service, site.subject)
    else {
      warnOfAddress(member, site)
      warnOfHost(site)
    }
  }
}
