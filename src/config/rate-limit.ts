/** What tells callers apart. A request without it is counted by address, and an IPv6 address by its /64. */
export type CallerKey = 'address' | 'identity' | { header: string }

export interface RateLimitOptions {
  /** A `ratelimits` binding, which sets the limit and the period. */
  binding: string
  /** Default: `'address'`. */
  key?: CallerKey
}
