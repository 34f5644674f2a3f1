import type { Context } from 'hono'
import { type Site, siteOf } from '../../feature-kit/feature.ts'
import { policiesAt } from '../../features/policies.ts'
import type { RouteTable } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { describeEnvironment, type Environment } from '../../project/wrangler-config.ts'
import { optionalSetting } from '../../runtime/setting.ts'
import { forwardersAt } from '../../upstream/build/forwarders.ts'
import { serversOf, upstreamOf } from '../../upstream/build/upstreams.ts'
import type { ServerData } from '../../upstream/pool.ts'

interface CompatibilityFlag {
  enable: string
  disable: string
  /** The compatibility date from which it is on by default. */
  date: string
  /** What happens without it. */
  harm: string
  isNeeded(site: Site, environment: Environment): boolean
}

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/

const serversAt = (site: Site): ServerData[] =>
  forwardersAt(site).flatMap((each) => serversOf(upstreamOf(each, site.table)))

/** A server on loopback is for local use, where any port works. */
function hasCustomPort({ url, service }: ServerData, { variables }: Environment): boolean {
  const text = url && !service && optionalSetting({ env: variables } as Context, url)
  const parsed = text && URL.canParse(text) ? new URL(text) : undefined
  return Boolean(parsed?.port && !LOOPBACK.test(parsed.hostname))
}

const hasPolicyOrUpstream = (site: Site): boolean =>
  policiesAt(site).length > 0 || forwardersAt(site).length > 0

/** The names and dates are those of workerd's `compatibility-date.capnp`. The oldest comes first. */
const FLAGS: CompatibilityFlag[] = [
  {
    enable: 'url_standard',
    disable: 'url_original',
    date: '2022-10-31',
    harm: 'URLs are not parsed by the standard that the table was checked against',
    isNeeded: () => true,
  },
  {
    enable: 'streams_enable_constructors',
    disable: 'streams_disable_constructors',
    date: '2022-11-30',
    harm: 'a request whose body is streamed may fail with a 500',
    isNeeded: hasPolicyOrUpstream,
  },
  {
    enable: 'http_headers_getsetcookie',
    disable: 'no_http_headers_getsetcookie',
    date: '2023-03-01',
    harm: 'a response that sets a cookie may become a 500',
    isNeeded: hasPolicyOrUpstream,
  },
  {
    enable: 'allow_custom_ports',
    disable: 'ignore_custom_ports',
    date: '2024-09-02',
    harm: "Cloudflare ignores the port in an upstream's URL",
    isNeeded: (site, environment) => serversAt(site).some((server) => hasCustomPort(server, environment)),
  },
  {
    enable: 'request_cf_overrides_cache_rules',
    disable: 'no_request_cf_overrides_cache_rules',
    date: '2025-04-02',
    harm: "a zone's cache rules override the proxy's, and may give one caller an upstream's answer to another",
    isNeeded: (site) => serversAt(site).some(({ url, service }) => url || !service),
  },
]

function lacks({ inherited }: Environment, { enable, disable, date }: CompatibilityFlag): boolean {
  const flags = [inherited('compatibility_flags')].flat()
  const written = inherited('compatibility_date')
  // Without a date in the config, wrangler takes one from its command line.
  return flags.includes(disable) || (!flags.includes(enable) && typeof written === 'string' && written < date)
}

/** Warns of each compatibility flag that the table needs and that some environment has switched off. */
export function checkCompatibility(table: RouteTable, build: Build): void {
  const { file = '', environments = [] } = build.bindings.config ?? {}
  for (const flag of FLAGS) {
    for (const environment of environments.filter((each) => lacks(each, flag))) {
      const site = [...table.routes, undefined]
        .map((route) => siteOf(table, build, route))
        .find((each) => flag.isNeeded(each, environment))
      if (!site) continue
      const remedy = [environment.inherited('compatibility_flags')].flat().includes(flag.disable)
        ? `Remove "${flag.disable}" from compatibility_flags.`
        : `Set compatibility_date to ${flag.date} or later, or add "${flag.enable}" to compatibility_flags.`
      const message = `The compatibility flag ${flag.enable} is off in ${describeEnvironment(file, environment)}, so ${flag.harm}.`
      build.report.warn(table, new ConfigError('compatibility', message, remedy), {
        related: site.route && [site.route],
      })
      break
    }
  }
}
