import type { PolicyFeature, Site } from '../feature-kit/feature.ts'
import { type Reach, unlessFaulty } from '../feature-kit/reach.ts'
import { auth } from './auth/build.ts'
import { scopes } from './auth/build-scopes.ts'
import { bodyLimit } from './body-limit/build.ts'
import { cache, clearAfterWrite, watchMiddleware } from './cache/build.ts'
import { cors } from './cors/build.ts'
import { editRequest, editResponse } from './headers/build.ts'
import { log } from './log/build.ts'
import { metrics } from './metrics/build.ts'
import { use } from './middleware/build.ts'
import { mirror } from './mirror/build.ts'
import { quota } from './quota/build.ts'
import { rateLimitByIdentity, rateLimitByRequest } from './rate-limit/build.ts'
import { requestId } from './request-id/build.ts'
import { recipientOf } from './targets.ts'
import { validation } from './validation/build.ts'

/** In the order that a request meets them. */
export const POLICIES: PolicyFeature[] = [
  log,
  metrics,
  requestId,
  editResponse,
  cors,
  rateLimitByRequest,
  auth,
  rateLimitByIdentity,
  scopes,
  bodyLimit,
  clearAfterWrite,
  watchMiddleware,
  use,
  ...validation,
  quota,
  cache,
  // After all checks, so that it can remove credentials that the policies above need.
  editRequest,
  mirror,
]

function valueInForce(policy: PolicyFeature, site: Site): unknown {
  const { route } = site
  if (route && recipientOf(route.target) === 'route' && policy.isLeftToInnerRoute?.({ ...site, route }))
    return undefined
  if (policy.valueAt) return policy.valueAt(site)
  return route || site.forwarding?.length || policy.wrapsUnmatched ? site.options[policy.option] : undefined
}

/** The policies in force at a site, each with its value. */
export const policiesAt = (site: Site): [PolicyFeature, unknown][] =>
  POLICIES.flatMap((policy) => {
    const value = valueInForce(policy, site)
    return value === undefined ? [] : [[policy, value]]
  })

/** What the policies at a site get to with requests of their own. */
export const reachesOfPolicies = (site: Site): Reach[] =>
  policiesAt(site).flatMap(([policy, value]) => unlessFaulty(() => policy.reaches?.(value, site)))
