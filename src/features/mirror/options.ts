import type { EnvValue, Size } from '../../config/values.ts'

/**
 * Where copies of requests go. A copy's answer, failure or slowness never reaches the client.
 *
 * @example mirror: { upstream: 'next', percent: 10 }
 */
export interface MirrorOptions {
  /** An upstream's name, a URL or `env()`. */
  upstream: string | EnvValue
  /** The share of requests that is copied, in percent. Default: 100. */
  percent?: number
  /** The methods that are copied. Default: all. */
  methods?: string[]
  /**
   * The copy's path, written as for `proxy()`.
   * Default: the path of the route's `proxy()`, or else the request's own.
   */
  path?: string
  /** A request with a larger body is not copied. Default: that of `retries`, or `'1mb'`. */
  buffer?: Size
}
