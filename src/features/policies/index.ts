import type { PolicyFeature, Site } from '../feature.ts'
import { canonical } from '../resolving.ts'
import { auth } from './auth.ts'
import { bodyLimit } from './body-limit.ts'
import { cache, cacheClearing, cacheWatch } from './cache.ts'
import { cors } from './cors.ts'
import { requestHeaders, responseHeaders } from './headers.ts'
import { log } from './log.ts'
import { metrics } from './metrics.ts'
import { leavesMirrorToInnerRoute, mirror } from './mirror.ts'
import { quota } from './quota.ts'
import { rateLimitByIdentity, rateLimitByRequest } from './rate-limit.ts'
import { requestId } from './request-id.ts'
import { scopes } from './scopes.ts'
import { use } from './use.ts'
import { validation } from './validation.ts'

/** In the order that a request meets them. */
export const POLICIES: PolicyFeature[] = [
  log,
  metrics,
  requestId,
  responseHeaders,
  cors,
  rateLimitByRequest,
  auth,
  rateLimitByIdentity,
  scopes,
  bodyLimit,
  cacheClearing,
  cacheWatch,
  use,
  ...validation,
  quota,
  cache,
  // After all checks, so that it can remove credentials that the policies above need.
  requestHeaders,
  mirror,
]

/** After a rewrite, the inner route leaves one of these out if the outer route has run the same. */
export const RUN_ONCE: PolicyFeature[] = [
  log,
  metrics,
  requestId,
  responseHeaders,
  cors,
  rateLimitByRequest,
  auth,
  rateLimitByIdentity,
  quota,
  mirror,
]

/** Whether a route that rewrites leaves an inherited policy to the route that answers. */
function isLeftToInnerRoute(policy: PolicyFeature, { route, options, table }: Site): boolean {
  if (!route || !['rewrite', 'redirectFile'].includes(route.target.kind)) return false
  if (policy === cache) return !route.own.cache
  // The inner route inherits the table's edits too, and its guards may need what they remove.
  return (
    policy === requestHeaders &&
    canonical(options.headers?.request) === canonical(table.options.headers?.request)
  )
}

/** The policies in force at a site, each with its value. */
export const policiesAt = (site: Site): [PolicyFeature, unknown][] =>
  POLICIES.flatMap((policy) => {
    const written =
      site.route || site.forwarding?.length || policy.wrapsUnmatched ? site.options[policy.option] : undefined
    const value = policy.valueAt ? policy.valueAt(site) : written
    if (policy === mirror && leavesMirrorToInnerRoute(site)) return []
    return value === undefined || isLeftToInnerRoute(policy, site) ? [] : [[policy, value]]
  })
