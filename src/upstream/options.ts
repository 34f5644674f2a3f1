import type { HeaderEdits } from '../config/headers.ts'
import type { Duration, EditValue, EnvValue, Json, Size } from '../config/values.ts'

export interface RetryOptions {
  /** Attempts after the first, up to 10. Default: one for each target after the first, and at least one. */
  count?: number
  /** The statuses that count as a failed attempt, beside having no answer. Default: `[502, 503, 504]`. */
  on?: number[]
  /** Methods to retry beside the idempotent ones, such as `['POST']`. Default: none. */
  methods?: string[]
  /** The longest wait before the first retry. It doubles each time. Default: `'50ms'`. */
  backoff?: Duration
  /** The most of a request's body that is kept to send again. Default: `'1mb'`. */
  buffer?: Size
}

export interface ProxyOptions {
  /** How long each attempt waits for the response's headers, or for its upload to move. Default: `'30s'`. */
  timeout?: Duration | false
  /** How long all attempts together may take, up to the response's headers. Default: no bound. */
  deadline?: Duration | false
  /**
   * How often a failed attempt is made again: a count up to 10, or an object.
   * Default: one for each target after the first.
   *
   * @example retries: { count: 2, on: [429, 503] }
   */
  retries?: number | RetryOptions | false
}

/**
 * Changes to a query. What is not edited keeps its encoding and order.
 *
 * @example { allow: ['q', 'page'], set: { key: env('KEY') } }
 */
export interface QueryEdits {
  /** The only keys of the client's that pass. Default: all. */
  allow?: string[]
  /** Keys of the client's that do not pass. Default: none. */
  remove?: string[]
  /** Replaces a key. If a `from` value in it is absent, the key is removed. Default: none. */
  set?: Record<string, EditValue>
}

/** One server, with the request headers that it alone gets. */
export type UpstreamAddress = {
  /** Edits of the request's headers that nothing else sees, such as credentials. Default: none. */
  headers?: HeaderEdits
} & (
  | {
      /** The server's URL. Beside `service`, it is the URL that the binding is asked for. */
      url: string | EnvValue
    }
  | {
      /** Any binding with `fetch`: a service, assets, VPC or mTLS. */
      service: string
      /** The URL that the binding is asked for. Default: the request's own origin, with `service`. */
      url?: string | EnvValue
    }
  | {
      /** The zone's own origin, at the request's URL. */
      origin: true
    }
)

export type Upstream = ProxyOptions & {
  /**
   * Gives a failing target no requests for a while, and answers 503 if none is left.
   * Default: such a target is only tried last.
   */
  breaker?:
    | {
        /** How many failed attempts in a row open a target's circuit. Default: 5. */
        failures?: number
        /** How long the circuit stays open before one request probes it. Default: `'10s'`. */
        cooldown?: Duration
      }
    | false
  /** Edits the query. Default: it passes as it came. */
  query?: QueryEdits
  /** `'map'` maps a cookie's `Path` and `Domain` as `Location` is mapped. Default: cookies pass unchanged. */
  cookies?: 'map'
  /**
   * Cloudflare's fetch options. The zone's cache is bypassed unless one of them is a cache option.
   * Default: none.
   *
   * @example cf: { cacheEverything: true, cacheTtl: 3600 }
   */
  cf?: Record<string, Json>
  /** Follows so many redirects, up to 20 (`true` is 5), never with credentials to another origin. Default: `false`. */
  followRedirects?: boolean | number
} & (
    | UpstreamAddress
    | {
        /** Servers that share the requests: URLs, or addresses with a `weight`. */
        targets: (
          | string
          | EnvValue
          | (UpstreamAddress & {
              /** The target's share of the requests. One of weight 0 is used only when the others fail. Default: 1. */
              weight?: number
            })
        )[]
        /** Edits of the request's headers for every target, made before its own. Default: none. */
        headers?: HeaderEdits
        /** Sends requests with the same value to the same target, in every isolate. Default: none. */
        sticky?:
          | {
              /** The header that holds the value. */
              header: string
            }
          | {
              /** The cookie that holds the value. */
              cookie: string
            }
      }
  )
