import type { Duration } from './values.ts'

export interface CacheOptions {
  /** For a 200 whose own headers give no lifetime: seconds, or a duration. Without it, such a response is not kept. */
  ttl?: Duration
  /** Request headers that the response depends on, beside those in its `Vary`. */
  vary?: string[]
}
