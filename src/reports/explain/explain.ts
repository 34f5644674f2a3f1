import type { Context } from 'hono'
import type { Compiled } from '../../compiler/compile.ts'
import type { ProxyTarget } from '../../config/proxy.ts'
import type { BuiltTarget, RespondTarget } from '../../config/targets.ts'
import { siteOf } from '../../features/feature.ts'
import { policiesAt } from '../../features/policies/index.ts'
import { describeTarget } from '../../features/targets/index.ts'
import { membersOf, upstreamOf } from '../../features/targets/proxy/upstreams.ts'
import { respondData } from '../../features/targets/respond.ts'
import { type UpstreamPath, upstreamUrl } from '../../gateway/proxy/address.ts'
import { parseBase } from '../../gateway/proxy/pool.ts'
import { optionalSetting } from '../../gateway/setting.ts'
import type { RouteTable } from '../../model/table.ts'
import { decodePath, hostOf } from '../../runtime/path.ts'
import { type RouteSummary, summarise } from '../route-summary.ts'
import type { Probe } from './load-probe.ts'
import { nearMisses } from './near-misses.ts'

export interface Explanation {
  method: string
  url: string
  /** As it is matched: resolved, and still encoded. */
  path: string
  route: RouteSummary | null
  params?: Record<string, unknown>
  args?: unknown[]
  stages: { stage: string; detail: string }[]
  target?: string
  /** For a proxy: the URL at each of the upstream's targets. */
  upstreamUrls?: string[]
  /** Where the answer is known without running anything. */
  status?: number
  error?: string
  allow?: string[]
  location?: string
  nearMisses: (RouteSummary & { reason: string })[]
}

function upstreamUrls(
  target: ProxyTarget,
  upstreamPath: UpstreamPath,
  table: RouteTable,
  origin: string,
  variables: Record<string, unknown>,
): string[] {
  return membersOf(upstreamOf(target, table)).map(({ url, service }) => {
    if (!url) return `${upstreamUrl({ origin, path: '', query: '' }, upstreamPath)} (service ${service})`
    const base = parseBase(optionalSetting({ env: variables } as Context, url) ?? '')
    // `fetch` runs the URL through the parser once more.
    return base
      ? new URL(upstreamUrl(base, upstreamPath)).href
      : upstreamUrl({ origin: `\${${(url as { name: string }).name}}`, path: '', query: '' }, upstreamPath)
  })
}

/** What the worker would do with a request. `variables` are those of the wrangler config. */
export async function explain(
  compiled: Compiled,
  probe: Probe,
  method: string,
  given: string,
  variables: Record<string, unknown> = {},
): Promise<Explanation> {
  const { table, ranking, build } = compiled
  const [, origin = table.settings.baseUrl ?? 'http://localhost', rest] =
    /^(https?:\/\/[^/?#]+)?([^#]*)/is.exec(given) as string[]
  const url = origin.toLowerCase() + rest.replace(/^(?!\/)/, '/')
  const { index, path, params, args, upstreamPath, response } = await probe(method, url)
  const route = index === undefined ? undefined : table.routes[index]

  const custom = route
    ? undefined
    : table.unmatched[response?.status === 404 ? 'notFound' : 'methodNotAllowed']
  const target: BuiltTarget | undefined = route?.target ?? (params && custom)
  const body = response?.body && (await response.json().catch(() => undefined))
  const decoded = decodePath(path)
  const misses =
    decoded === undefined || response?.status === 414
      ? []
      : nearMisses(ranking.ordered, method, { host: hostOf(origin), path: decoded }, route)
  return {
    method,
    url: given,
    path,
    route: route ? summarise(route) : null,
    ...(route && { params, args }),
    stages: policiesAt(siteOf(table, build, route)).flatMap(([policy, value]) =>
      [policy.describe(value)].flat().map((detail) => ({ stage: policy.option, detail })),
    ),
    target: target && describeTarget(target),
    upstreamUrls: upstreamPath && upstreamUrls(target as ProxyTarget, upstreamPath, table, origin, variables),
    status:
      response?.status ??
      (target?.kind === 'respond' ? (respondData(target as RespondTarget, true)[2] ?? 200) : undefined),
    error: (body as { error?: { message: string } } | undefined)?.error?.message,
    allow: response?.headers.get('allow')?.split(', '),
    location: response?.headers.get('location') ?? undefined,
    nearMisses: misses.map((miss) => ({ ...summarise(miss.route), reason: miss.reason })),
  }
}
