/** What tells callers apart. A request without it is counted by address, and an IPv6 address by its /64. */
export type CallerKey =
  | 'address'
  | 'identity'
  | {
      /** The request header whose value tells callers apart. */
      header: string
    }

export interface RateLimitOptions {
  /** A `ratelimits` binding, which sets the limit and the period. */
  binding: string
  /** What tells callers apart: `'address'`, `'identity'` or `{ header }`. Default: `'address'`. */
  key?: CallerKey
}
