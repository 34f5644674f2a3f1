import type { BuiltTarget } from '../../config/targets.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import type { Site } from '../../feature-kit/feature.ts'
import { emitArguments } from '../../features/controllers/build.ts'
import { policiesAt } from '../../features/policies.ts'
import { quota } from '../../features/quota/build.ts'
import { rewritesIn } from '../../features/rewrite/build.ts'
import { featureOf, mayHandTo } from '../../features/targets.ts'
import type { App } from '../../runtime/dispatch.ts'
import type { UnmatchedData } from '../../runtime/unmatched.ts'
import type { Contents } from './contents.ts'

const worker = factoriesIn<typeof import('../../runtime/factories.ts')>('runtime/factories')

/** A target's instance. */
export const packTarget = (target: BuiltTarget, site: Site, contents: Contents): number =>
  contents.withSecrets(() => featureOf(target).emit(target, site, contents))[0]

/** The record that lists a site's policies, or 0 if it has none. */
export function packPolicies(site: Site, contents: Contents): number {
  const runOnce: number[][] = []
  const instances = policiesAt(site).flatMap(([policy, value]) => {
    const own = contents.withSecrets(() => policy.emit(value, site, contents))
    if (site.forwarding?.length !== 1 || policy.wrapsUnmatched) {
      if (policy.runsOnce) runOnce.push(own)
      return policy === quota ? [...emitArguments(site, contents), ...own] : own
    }
    const notFound = site.forwarding[0] === 'notFound'
    // The other target's requests have not met this policy, so a rewrite there must not skip it.
    const other = site.table.unmatched[notFound ? 'methodNotAllowed' : 'notFound']
    if (policy.runsOnce && !rewritesIn(other).length) runOnce.push(own)
    return own.map((each) => contents.instance(worker.whenForwarded, { policy: each, notFound }))
  })
  if (!instances.length) return 0
  contents.uses.add('policies')
  const record = contents.records.add(instances)
  if (mayHandTo(site, 'route')) contents.runOnce[record] = runOnce
  return record
}

/** Lets a group's or route's own middleware, which may be Hono's `cors()`, see a preflight. */
export function packPreflight(site: Site, contents: Contents): number | undefined {
  const { cors, use } = site.options
  if (cors || !use || use === site.table.options.use) return undefined
  contents.uses.add('preflight')
  const instances = policiesAt(site)
    .filter(([policy]) => policy.wrapsUnmatched)
    .flatMap(([policy, value]) => contents.withSecrets(() => policy.emit(value, site, contents)))
  return contents.records.add([contents.instance(worker.headersOnly), ...instances])
}

/** What belongs to no route: the answers to unmatched requests, and the table's settings. */
export function packApp(site: Site, contents: Contents): App {
  const { uses } = contents
  const { onError, caseSensitive, mergeSlashes, trailingSlash } = site.table.settings
  const data: UnmatchedData = {}
  for (const key of ['notFound', 'methodNotAllowed'] as const) {
    const target = site.table.unmatched[key]
    if (target) data[key] = packTarget(target, site, contents)
  }
  if (onError) uses.add('onError')
  if (!caseSensitive) uses.add('ignoreCase')
  if (mergeSlashes) uses.add('mergeSlashes')
  if (trailingSlash !== 'ignore') uses.add('strictSlash')
  if (trailingSlash === 'redirect') uses.add('redirectSlash')
  const policies = packPolicies(site, contents)
  return {
    unmatched: [contents.instance(worker.unmatched, data), policies],
    runOnce: uses.has('rewrites') ? contents.runOnce : undefined,
    onError: onError ? contents.userCode(onError) : undefined,
  }
}
