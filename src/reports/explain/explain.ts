import type { Compiled } from '../../compiler/compile.ts'
import type { BuiltTarget } from '../../config/targets.ts'
import { alternativesOf } from '../../feature-kit/alternatives.ts'
import { siteOf } from '../../feature-kit/feature.ts'
import { policiesAt } from '../../features/policies.ts'
import { ruleAt } from '../../features/redirect-file/build.ts'
import { describeTarget, recipientOf, unmatchedSite } from '../../features/targets.ts'
import type { FieldValues } from '../../model/conditions.ts'
import { type RouteTable, takesMethod } from '../../model/table.ts'
import { readFact } from '../../runtime/conditions.ts'
import { decodePath, hostOf } from '../../runtime/path.ts'
import { MAX_DEPTH } from '../../runtime/subrequest.ts'
import { isSender } from '../../upstream/build/senders.ts'
import { upstreamUrls } from '../../upstream/build/upstream-urls.ts'
import { type RouteSummary, summarise, summariseRule } from '../route-summary.ts'
import type { Probe } from './load-probe.ts'
import { nearMisses } from './near-misses.ts'
import type { Sent } from './probe.ts'

export interface Explanation {
  method: string
  url: string
  /** As it is matched: resolved, and still encoded. */
  path: string
  route: RouteSummary | null
  params?: Record<string, unknown>
  args?: unknown[]
  stages: { stage: string; detail: string }[]
  /** The table's option that answers, where no route does. */
  answeredBy?: 'notFound' | 'methodNotAllowed'
  /** Whether the route's `cors` answers, as the request is a preflight for it. */
  preflight?: boolean
  target?: string
  /** For a proxy: the URL at each of the upstream's targets. */
  upstreamUrls?: string[]
  /** For a bucket: the object's key. */
  key?: string
  /** For a rewrite: what becomes of the request that it makes. */
  rewritten?: Explanation
  /** Where the answer is known without running anything. */
  status?: number
  error?: string
  allow?: string[]
  location?: string
  nearMisses: (RouteSummary & { reason: string })[]
}

/** What the table's conditions would read from a request. */
function fieldValues(
  { routes }: RouteTable,
  url: string,
  { headers = new Headers(), cf }: Sent,
): FieldValues {
  const facts = { request: { url, headers, cf } as Request }
  const fields = new Map(routes.flatMap((route) => route.conditions).map((each) => [each.field, each]))
  return Object.fromEntries(
    [...fields].map(([field, { source, name }]) => [field, readFact(facts, source, name)]),
  )
}

export interface ExplainOptions extends Sent {
  /** The `vars` of the wrangler config. */
  variables?: Record<string, unknown>
}

/** What the worker would do with a request. */
export async function explain(
  compiled: Compiled,
  probe: Probe,
  method: string,
  given: string,
  { variables = {}, ...sent }: ExplainOptions = {},
  depth = 0,
): Promise<Explanation> {
  const { table, ranking, build } = compiled
  const [, origin = table.settings.baseUrl ?? 'http://localhost', rest] =
    /^(https?:\/\/[^/?#]+)?([^#]*)/is.exec(given) as string[]
  const url = origin.toLowerCase() + rest.replace(/^(?!\/)/, '/')
  const probed = await probe(method, url, sent)
  const { index, path, params, args, upstreamPaths, reachedTarget, allow, response, line, rewritten, key } =
    probed
  const route = index === undefined ? undefined : table.routes[index]

  const asked =
    sent.headers?.has('origin') && method === 'OPTIONS' && sent.headers.get('access-control-request-method')
  const preflight = Boolean(
    asked &&
      route?.options.cors &&
      takesMethod(route, asked === 'HEAD' && !takesMethod(route, asked) ? 'GET' : asked),
  )
  const answeredBy = !route && reachedTarget ? (allow ? 'methodNotAllowed' : 'notFound') : undefined
  const target: BuiltTarget | undefined = answeredBy
    ? table.unmatched[answeredBy]
    : preflight
      ? undefined
      : route?.target
  const body =
    !probed.isFixed && !preflight && response?.body && (await response.json().catch(() => undefined))
  const decoded = decodePath(path)
  const misses =
    decoded === undefined || response?.status === 414 || line !== undefined
      ? []
      : nearMisses(
          ranking.ordered,
          method,
          { host: hostOf(origin), path: decoded, values: fieldValues(table, url, sent) },
          route,
        )
  const inner =
    rewritten && !preflight && depth < MAX_DEPTH
      ? await explain(
          compiled,
          probe,
          method,
          origin + rewritten.url,
          { ...sent, variables, skipsRules: line !== undefined },
          depth + 1,
        )
      : undefined
  // An earlier alternative of a firstOf may answer instead.
  const innerStatus =
    recipientOf(target) === 'route'
      ? (inner?.status === 200 && rewritten?.status) || inner?.status
      : undefined
  const rule = route && line !== undefined ? ruleAt(route, line) : undefined
  return {
    method,
    url: given,
    path,
    route: route ? (rule ? summariseRule(route, rule) : summarise(route)) : null,
    ...(route && { params, args }),
    stages: policiesAt(
      answeredBy ? unmatchedSite(table, build, answeredBy) : siteOf(table, build, route),
    ).flatMap(([policy, value]) =>
      [policy.describe(value)].flat().map((detail) => ({ stage: policy.option, detail })),
    ),
    answeredBy,
    preflight: preflight || undefined,
    target: target && describeTarget(target, answeredBy && (allow ? 405 : 404)),
    upstreamUrls:
      target &&
      upstreamPaths?.flatMap((each, at) =>
        upstreamUrls(alternativesOf(target).filter(isSender)[at], each, table, origin, variables),
      ),
    key,
    rewritten: inner,
    status: preflight ? 204 : (response?.status ?? innerStatus),
    error: (body as { error?: { message: string } } | undefined)?.error?.message,
    allow: allow?.split(', '),
    location: (!preflight && response?.headers.get('location')) || undefined,
    nearMisses: misses.map((miss) => ({ ...summarise(miss.route), reason: miss.reason })),
  }
}
