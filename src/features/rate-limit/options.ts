import type { CallerKey } from '../../config/identity.ts'

export interface RateLimitOptions {
  /** A `ratelimits` binding, which sets the limit and the period. */
  binding: string
  /** What tells callers apart: `'address'`, `'identity'` or `{ header }`. Default: `'address'`. */
  key?: CallerKey
}
