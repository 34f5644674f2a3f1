import type { Duration, EnvValue, Size } from './values.ts'

export interface RetryOptions {
  /** Attempts after the first. */
  count: number
  /** Methods to retry beside the idempotent ones, such as `['POST']`. */
  methods?: string[]
  /** The longest wait before the first retry. It doubles each time. Default: `'50ms'`. */
  backoff?: Duration
  /** The most of a request's body that is kept to send again. Default: `'1mb'`. */
  buffer?: Size
}

export interface ProxyOptions {
  /** How long each attempt waits for the response's headers, or for its upload to move. Default: `'30s'`. */
  timeout?: Duration | false
  /** Default: one for each target after the first. */
  retries?: number | RetryOptions | false
}

export type UpstreamAddress = { url: string | EnvValue } | { service: string }

export type Upstream = ProxyOptions & {
  /**
   * Skips a target after so many `failures` in a row (5), for the `cooldown` (`'10s'`), and answers 503 if none is left.
   * Default: such a target is only tried last, and no request is refused.
   */
  breaker?: { failures?: number; cooldown?: Duration } | false
} & (
    | UpstreamAddress
    | {
        /** The default weight is 1. A target of weight 0 is used only when the others fail. */
        targets: (string | EnvValue | (UpstreamAddress & { weight?: number }))[]
        /** Sends requests with the same value to the same target. */
        sticky?: { header: string } | { cookie: string }
      }
  )

export interface ProxyTarget {
  kind: 'proxy'
  upstream: string | EnvValue
  path?: string
}

/**
 * Forwards the request to one of the table's `upstreams`, or to a URL. Without a path, its own is kept.
 *
 * @example all('/billing/{rest*}', proxy('billing', '/v2/{rest}'))
 */
export const proxy = (upstream: string | EnvValue, path?: string): ProxyTarget => ({
  kind: 'proxy',
  upstream,
  path,
})
