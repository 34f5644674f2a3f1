import type { AuthOptions } from '../features/auth/options.ts'
import type { CacheOptions } from '../features/cache/options.ts'
import type { CorsOptions } from '../features/cors/options.ts'
import type { MirrorOptions } from '../features/mirror/options.ts'
import type { QuotaOptions } from '../features/quota/options.ts'
import type { RateLimitOptions } from '../features/rate-limit/options.ts'
import type { HeaderEdits } from './headers.ts'
import type { Size } from './values.ts'

export interface PolicyOptions {
  /** Prints one JSON line per request, with no path, query or header in it. Default: `false`. */
  log?: boolean
  /** An Analytics Engine binding, which gets one point per request. Default: none. */
  metrics?: string | false
  /**
   * Gives each request an id, which goes upstream, back to the client and into `c.var.requestId`.
   * Default: `false`.
   */
  requestId?:
    | boolean
    | {
        /** The header that holds the id. Default: `'x-request-id'`. */
        header?: string
        /** Keeps a client's own id if it is well-formed. Default: `true`. */
        trust?: boolean
      }
  /**
   * Answers preflights, and lets scripts of other origins read responses. Default: none.
   *
   * @example cors: { origin: 'https://app.example.com' }
   */
  cors?: CorsOptions | false
  /**
   * Edits of headers. An inner `headers` replaces an outer one whole. Default: none.
   *
   * @example headers: { request: { remove: ['cookie'] }, response: { set: { 'x-frame-options': 'DENY' } } }
   */
  headers?:
    | {
        /** Edits of the request's headers, made after every check. Default: none. */
        request?: HeaderEdits
        /** Edits of the response's headers. Default: none. */
        response?: HeaderEdits
      }
    | false
  /**
   * Sends the body of a thrown `HTTPException`'s `res`, in place of the gateway's JSON error. Default: `false`.
   *
   * @example all('/rpc', rpc, { use: [rpcAuth], keepErrorBody: true })
   */
  keepErrorBody?: boolean
  /**
   * An approximate limit against bursts: a `ratelimits` binding's name, `{ binding, key }`, or a list.
   * Default: none.
   *
   * @example rateLimit: { binding: 'API_LIMIT', key: 'identity' }
   */
  rateLimit?: string | RateLimitOptions | RateLimitOptions[] | false
  /** An exact count of each caller's requests. Default: none. */
  quota?: QuotaOptions | false
  /**
   * The schemes of which one must accept a request. Any other request gets a 401. Default: none.
   *
   * @example auth: { bearer: env('API_TOKEN') }
   */
  auth?: AuthOptions | false
  /**
   * Scopes that the identity must have, whatever its scheme. A caller who lacks one gets a 403. Concatenates.
   * Default: none.
   *
   * @example scopes: ['orders:write']
   */
  scopes?: string[] | false
  /**
   * The size above which a body gets a 413.
   * Default: `'1mb'` where validation or a controller reads the body, and otherwise none.
   */
  bodyLimit?: Size | false
  /**
   * A shared HTTP cache. With `true`, only a response's own headers decide what is kept. Default: `false`.
   *
   * @example cache: { ttl: '5m' }
   */
  cache?: CacheOptions | boolean
  /** Sends a copy of each request that reaches the target to one or more upstreams. Default: none. */
  mirror?: MirrorOptions | MirrorOptions[] | false
}
