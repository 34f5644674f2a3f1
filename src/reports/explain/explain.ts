import type { Compiled } from '../../compiler/compile.ts'
import type { BuiltTarget } from '../../config/targets.ts'
import { alternativesOf } from '../../feature-kit/alternatives.ts'
import type { Site } from '../../feature-kit/feature.ts'
import { siteOf } from '../../feature-kit/feature.ts'
import { policiesAt } from '../../features/policies.ts'
import { describeTarget, handledBy, unmatchedSite } from '../../features/targets.ts'
import type { FieldValues } from '../../model/conditions.ts'
import { acceptsMethod, type RouteTable } from '../../model/table.ts'
import { readFact } from '../../runtime/conditions.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { decodePath, hostOf } from '../../runtime/path.ts'
import { isForwarder } from '../../upstream/build/forwarders.ts'
import { upstreamUrls } from '../../upstream/build/upstream-urls.ts'
import { type RouteSummary, summarise, summariseRule } from '../route-summary.ts'
import { nearMisses } from './near-misses.ts'
import type { Probe, Sent } from './probe.ts'
import type { Probed } from './probe-notes.ts'
import { UNKNOWN } from './probe-notes.ts'

interface Stage {
  stage: string
  detail: string
  /** True if a rewrite takes the policy along, so that it runs after the guards of the next route. */
  followsRewrite?: true
}

export interface Explanation {
  method: string
  url: string
  /** As it is matched: resolved, and still encoded. */
  path: string
  route: RouteSummary | null
  params?: Record<string, unknown>
  args?: unknown[]
  stages: Stage[]
  /** What may make the worker choose another route, and cannot be known here. */
  unknown?: string[]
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
  /** The explanation of each further rewrite of a `firstOf`. */
  laterRewrites?: Explanation[]
  /** Where the answer is known without running anything. */
  status?: number
  error?: string
  allow?: string[]
  location?: string
  nearMisses: (RouteSummary & { reason: string })[]
}

/** What the table's conditions would read from a request. */
function fieldValues({ routes }: RouteTable, { request }: Hop): FieldValues {
  const facts = { request }
  const fields = new Map(routes.flatMap((route) => route.conditions).map((each) => [each.field, each]))
  return Object.fromEntries(
    [...fields].map(([field, { source, name }]) => [field, readFact(facts, source, name)]),
  )
}

function stagesAt(site: Site, isRewriting: boolean): Stage[] {
  return policiesAt(site).flatMap(([policy, value]) => {
    const follows = isRewriting && policy.onRewrite?.(site) === 'follow'
    return [policy.describe(value)]
      .flat()
      .map((detail) => ({ stage: policy.option, detail, ...(follows && { followsRewrite: true as const }) }))
  })
}

/** The headers that a hop's route was chosen by, and that earlier hops may have given any value. */
function unknownAt({ facts, request }: Hop, isAfterMiddleware: boolean): string[] {
  return [...(facts?.tested ?? [])].flatMap((name) => {
    if (request.headers.get(name)?.includes(UNKNOWN))
      return `the header ${name}, which is set from a secret or an identity`
    return isAfterMiddleware ? `the header ${name}, which middleware may have changed` : []
  })
}

/** What the worker would do with a request. */
export async function explain(
  compiled: Compiled,
  probe: Probe,
  method: string,
  given: string,
  sent: Sent = {},
): Promise<Explanation> {
  const [, origin = compiled.table.settings.baseUrl ?? 'http://localhost', rest] =
    /^(https?:\/\/[^/?#]+)?([^#]*)/is.exec(given) as string[]
  const probed = await probe(method, origin.toLowerCase() + rest.replace(/^(?!\/)/, '/'), sent)
  return explainHop(compiled, probed, given, {
    origin,
    variables: sent.variables ?? {},
    isAfterMiddleware: false,
  })
}

interface Surroundings {
  origin: string
  variables: Record<string, unknown>
  /** True if the request has passed middleware on an earlier hop. */
  isAfterMiddleware: boolean
}

async function explainHop(
  compiled: Compiled,
  probed: Probed,
  given: string,
  around: Surroundings,
): Promise<Explanation> {
  const { table, ranking, build } = compiled
  const { origin, variables } = around
  const { hop, params, args, upstreamPaths, reachedTarget, line, rewrites = [], key } = probed
  const { method, path, request } = hop
  const { index } = hop.leaf.details
  const route = index === undefined ? undefined : table.routes[index]
  const response = probed.isStopped ? undefined : probed.response
  const allow = route ? undefined : probed.response?.headers.get('allow')

  const asked =
    request.headers.get('origin') !== null &&
    method === 'OPTIONS' &&
    request.headers.get('access-control-request-method')
  const preflight = Boolean(
    asked &&
      route &&
      hop.leaf.details.preflight &&
      acceptsMethod(route, asked === 'HEAD' && !acceptsMethod(route, asked) ? 'GET' : asked),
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
          { host: hostOf(origin), path: decoded, values: fieldValues(table, hop) },
          route,
        )
  const site = answeredBy ? unmatchedSite(table, build, answeredBy) : siteOf(table, build, route)
  const isAfterMiddleware = around.isAfterMiddleware || Boolean(site.options.use)
  const [inner, ...laterRewrites] = await Promise.all(
    (preflight ? [] : rewrites).map(({ url, next }) =>
      explainHop(compiled, next, origin + url, { ...around, isAfterMiddleware }),
    ),
  )
  const unknown = unknownAt(hop, around.isAfterMiddleware)
  // An earlier alternative of a firstOf may answer instead.
  const innerStatus =
    handledBy(target) === 'route'
      ? (inner?.status === 200 && rewrites[0]?.status) || inner?.status
      : undefined
  return {
    method,
    url: given,
    path,
    route: route ? summariseRule(route, { line }) : null,
    ...(route && { params, args }),
    stages: stagesAt(site, rewrites.length > 0),
    unknown: unknown.length ? unknown : undefined,
    answeredBy,
    preflight: preflight || undefined,
    target: target && describeTarget(target, answeredBy && (allow ? 405 : 404)),
    upstreamUrls:
      target &&
      upstreamPaths?.flatMap((each, at) =>
        upstreamUrls(alternativesOf(target).filter(isForwarder)[at], each, table, origin, variables),
      ),
    key,
    rewritten: inner,
    laterRewrites: laterRewrites.length ? laterRewrites : undefined,
    status: preflight ? 204 : (response?.status ?? innerStatus),
    error: (body as { error?: { message: string } } | undefined)?.error?.message,
    allow: allow?.split(', '),
    location: (!preflight && response?.headers.get('location')) || undefined,
    nearMisses: misses.map((miss) => ({ ...summarise(miss.route), reason: miss.reason })),
  }
}
