import type { BuiltTarget } from '../../config/targets.ts'
import { alternativesOf, targetsIn } from '../../feature-kit/alternatives.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import type { Phase, PolicyFeature, Site } from '../../feature-kit/feature.ts'
import { siteOf } from '../../feature-kit/feature.ts'
import { POLICIES, policiesAt, wrapsUnmatched } from '../../features/policies.ts'
import { featureOf, handledBy, mayBeHandledBy, unmatchedSite } from '../../features/targets.ts'
import { oncePer } from '../../model/remembered.ts'
import type { RouteTable } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import type { App } from '../../runtime/dispatch.ts'
import type { UnmatchedData } from '../../runtime/unmatched.ts'
import type { Contents } from './contents.ts'

const worker = factoriesIn<typeof import('../../runtime/factories.ts')>('runtime/factories')

/** A target's instance. */
export const packTarget = (target: BuiltTarget, site: Site, contents: Contents): number =>
  contents.withSecrets(() => featureOf(target).emit(target, site, contents))[0]

const sitesOf = (table: RouteTable, build: Build): Site[] => [
  ...table.routes.map((route) => siteOf(table, build, route)),
  unmatchedSite(table, build),
]

const mayRewrite = oncePer((table: RouteTable) =>
  targetsIn(table).some((target) => handledBy(target) === 'route'),
)

/** True if the site's target may rewrite, and so decides for itself when the target phase runs. */
export const holdsQueue = (target: BuiltTarget | undefined): true | undefined =>
  (target && alternativesOf(target).some((each) => handledBy(each) === 'route')) || undefined

const followsRewrites = (site: Site): boolean =>
  policiesAt(site).some(([policy]) => policy.onRewrite?.(site) === 'follow')

const queuesAcrossRewrites = new WeakMap<RouteTable, boolean>()

/** True if a request may be counted or copied in front of this site's target, by its own policies or another route's. */
function mayBeCounted(site: Site): boolean {
  const { table, build } = site
  if (!queuesAcrossRewrites.has(table))
    queuesAcrossRewrites.set(
      table,
      sitesOf(table, build).some((each) => mayBeHandledBy(each, 'route') && followsRewrites(each)),
    )
  return queuesAcrossRewrites.get(table) || followsRewrites(site)
}

/** A policy's instances, each in the wrapper of its phase. */
function packPolicy(policy: PolicyFeature, value: unknown, site: Site, contents: Contents): number[] {
  return contents
    .withSecrets(() => policy.emit(value, site, contents))
    .map((instance) => {
      if (policy.phase === 'request' && mayRewrite(site.table))
        return contents.instance(worker.requestPhase, instance)
      if (policy.phase !== 'target') return instance
      contents.uses.add('targetPhase')
      return contents.instance(worker.targetPhase, [
        instance,
        POLICIES.indexOf(policy),
        policy.onRewrite?.(site) ?? 'drop',
      ])
    })
}

/** The record that lists these instances, or 0 for none. */
function packList(instances: number[], contents: Contents): number {
  if (!instances.length) return 0
  contents.uses.add('policies')
  return contents.records.add(instances)
}

/** The record that lists a site's policies, or 0 if it has none. */
export function packPolicies(site: Site, contents: Contents): number {
  const target = site.route?.target
  const feature = target && featureOf(target)
  return packList(
    [
      ...policiesAt(site).flatMap(([policy, value]) => packPolicy(policy, value, site, contents)),
      ...(feature?.emitChecks && mayBeCounted(site) ? feature.emitChecks(target, site, contents) : []),
    ],
    contents,
  )
}

/** The instances of the policies that also wrap a response which the gateway makes itself. */
const packWrapping = (site: Site, contents: Contents): number[] =>
  policiesAt(site).flatMap(([policy, value]) =>
    wrapsUnmatched(policy) ? packPolicy(policy, value, site, contents) : [],
  )

/** Lets a group's or route's own middleware, which may be Hono's `cors()`, see a preflight. */
export function packPreflight(site: Site, contents: Contents): number | undefined {
  const isOwn = ({ wrapsUnmatched, option }: PolicyFeature): unknown =>
    wrapsUnmatched && site.options[option] && site.options[option] !== site.table.options[option]
  if (!POLICIES.some(isOwn)) return undefined
  contents.uses.add('preflight')
  return packList([contents.instance(worker.headersOnly), ...packWrapping(site, contents)], contents)
}

/** A browser follows a redirect across origins only if the redirect and its preflight are granted too. */
export function packSlashRedirect(site: Site, contents: Contents): number | undefined {
  const { table, build } = site
  if (table.settings.trailingSlash !== 'redirect') return undefined
  const packPhase = (phase: Phase, at: Site): number[] =>
    policiesAt(at).flatMap(([policy, value]) =>
      policy.phase === phase && wrapsUnmatched(policy) ? packPolicy(policy, value, at, contents) : [],
    )
  return packList([...packPhase('request', site), ...packPhase('route', siteOf(table, build))], contents)
}

const UNMATCHED = [
  [404, 'notFound'],
  [405, 'methodNotAllowed'],
] as const

/** What belongs to no route: the answers to unmatched requests, and the table's settings. */
export function packApp(site: Site, contents: Contents): App {
  const { table, build } = site
  const { uses } = contents
  const { onError, caseSensitive, mergeSlashes, trailingSlash } = table.settings
  if (onError) uses.add('onError')
  if (!caseSensitive) uses.add('ignoreCase')
  if (mergeSlashes) uses.add('mergeSlashes')
  if (trailingSlash !== 'ignore') uses.add('strictSlash')
  if (trailingSlash === 'redirect') uses.add('redirectSlash')

  const policies = packList(packWrapping(site, contents), contents)
  const data: UnmatchedData = {}
  const byStatus: App['byStatus'] = []
  for (const [status, key] of UNMATCHED) {
    const target = table.unmatched[key]
    if (!target) continue
    data[status] = packTarget(target, site, contents)
    const own = packPolicies(unmatchedSite(table, build, key), contents)
    byStatus.push([status, own, holdsQueue(target)])
    if (own !== policies || mayRewrite(table)) uses.add('unmatchedTargets')
  }
  return {
    unmatched: [contents.instance(worker.unmatched, data), policies],
    byStatus: uses.has('unmatchedTargets') ? byStatus : undefined,
    onError: onError ? contents.userCode(onError) : undefined,
  }
}
