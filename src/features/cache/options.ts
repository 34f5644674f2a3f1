import type { Duration } from '../../config/values.ts'

/**
 * What a route adds to its responses' own caching headers. A bare number is seconds.
 *
 * @example cache: { ttl: '5m', staleWhileRevalidate: '1m', staleIfError: '1d', vary: ['x-plan'] }
 */
export interface CacheOptions {
  /** The lifetime of a 200 whose own headers give none. Default: such a response is not kept. */
  ttl?: Duration
  /** Without a lifetime or `ttl`, guesses a tenth of the time since `Last-Modified`, up to a day. Default: `false`. */
  heuristic?: boolean
  /** For how long a stale response is served while a new one is fetched behind it. Default: as the response says, or 0. */
  staleWhileRevalidate?: Duration
  /** For how long a stale response stands in for a 500, 502, 503 or 504. Default: as the response says, or 0. */
  staleIfError?: Duration
  /** Request headers that the response depends on, beside those in its `Vary`. Default: none. */
  vary?: string[]
}
