import type { CallerKey } from '../../config/identity.ts'
import type { Duration } from '../../config/values.ts'

/**
 * An exact count of each caller's requests, kept in a Durable Object.
 *
 * @example quota: { limit: 1000, per: 'month', plans: { pro: 100_000 } }
 */
export interface QuotaOptions {
  /** How many requests a caller may make in one window. */
  limit: number
  /** A calendar `'day'` or `'month'` in UTC, or a duration that starts with a caller's first request. */
  per: Duration | 'day' | 'month'
  /** What tells callers apart: `'address'`, `'identity'` or `{ header }`. Default: `'identity'`. */
  key?: CallerKey
  /**
   * Limits by the plan of the caller's key, or a token's `plan` claim: a number or `'unlimited'`. Any other
   * caller gets `limit`.
   * Default: none.
   */
  plans?: Record<string, number | 'unlimited'>
  /** Quotas with the same name share a count. Default: one count for the route, group or table that has the quota. */
  name?: string
  /** Lets a request through, uncounted, if the Durable Object cannot be reached. Default: `false`, which answers 503. */
  failOpen?: boolean
}
