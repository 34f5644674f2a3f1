import { type Backend, unlessFaulty } from '../feature-kit/backend.ts'
import type { PolicyFeature, Site } from '../feature-kit/feature.ts'
import { PHASES } from '../feature-kit/feature.ts'
import { auth } from './auth/build.ts'
import { scopes } from './auth/build-scopes.ts'
import { bodyLimit } from './body-limit/build.ts'
import { cache, clearAfterWrite, watchMiddleware } from './cache/build.ts'
import { cors } from './cors/build.ts'
import { keepErrorBody } from './error-body/build.ts'
import { requestEdits, responseEdits } from './headers/build.ts'
import { log } from './log/build.ts'
import { metrics } from './metrics/build.ts'
import { use } from './middleware/build.ts'
import { mirror } from './mirror/build.ts'
import { quota } from './quota/build.ts'
import { rateLimitByIdentity, rateLimitByRequest } from './rate-limit/build.ts'
import { requestId } from './request-id/build.ts'
import { validation } from './validation/build.ts'

/** Within a phase, a request meets them in this order. */
const LISTED: PolicyFeature[] = [
  log,
  metrics,
  requestId,
  responseEdits,
  cors,
  keepErrorBody,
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
  requestEdits,
  mirror,
]

/** In the order that a request meets them. */
export const POLICIES: PolicyFeature[] = PHASES.flatMap((phase) =>
  LISTED.filter((each) => each.phase === phase),
)

/** True if the table's own value also applies to the requests that the gateway answers without a route. */
export const wrapsUnmatched = (policy: PolicyFeature): boolean =>
  policy.phase === 'request' || Boolean(policy.wrapsUnmatched)

function valueInForce(policy: PolicyFeature, site: Site): unknown {
  if (policy.valueAt) return policy.valueAt(site)
  const value =
    site.route || site.forwarding?.length || wrapsUnmatched(policy) ? site.options[policy.option] : undefined
  return value === undefined || policy.appliesAt?.(site) === false ? undefined : value
}

/** The policies in force at a site, each with its value. */
export const policiesAt = (site: Site): [PolicyFeature, unknown][] =>
  POLICIES.flatMap((policy) => {
    const value = valueInForce(policy, site)
    return value === undefined ? [] : [[policy, value]]
  })

/** The backends that the policies at a site reach with requests of their own. */
export const backendsOfPolicies = (site: Site): Backend[] =>
  policiesAt(site).flatMap(([policy, value]) => unlessFaulty(() => policy.backends?.(value, site)))
