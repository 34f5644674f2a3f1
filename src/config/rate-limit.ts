export interface RateLimitOptions {
  /** A `ratelimits` binding, which sets the limit and the period. */
  binding: string
  /** What is counted. A request without it is counted by address. Default: `'address'`. */
  key?: 'address' | 'identity' | { header: string }
}
