import type { AuthOptions } from './auth.ts'
import type { CacheOptions } from './cache.ts'
import type { CorsOptions } from './cors.ts'
import type { HeaderEdits } from './headers.ts'
import type { MirrorOptions } from './proxy.ts'
import type { QuotaOptions } from './quota.ts'
import type { RateLimitOptions } from './rate-limit.ts'
import type { Size } from './values.ts'

export interface PolicyOptions {
  /** One JSON line per request, with no path, query or header in it. */
  log?: boolean
  /** An Analytics Engine binding, which gets one point per request. */
  metrics?: string | false
  /** Default header: `x-request-id`. A client's well-formed id is kept unless `trust` is false. */
  requestId?: boolean | { header?: string; trust?: boolean }
  cors?: CorsOptions | false
  headers?: { request?: HeaderEdits; response?: HeaderEdits } | false
  rateLimit?: string | RateLimitOptions | RateLimitOptions[] | false
  /** An exact count of each caller's requests. */
  quota?: QuotaOptions | false
  auth?: AuthOptions | false
  /**
   * Required of the identity, whatever its scheme; a caller who lacks one gets a 403. Concatenates.
   *
   * @example scopes: ['orders:write']
   */
  scopes?: string[] | false
  /** Where Turnout itself reads a body, the default is `'1mb'`. */
  bodyLimit?: Size | false
  cache?: CacheOptions | boolean
  /** Sends a copy of each request that reaches the target to one or more upstreams. */
  mirror?: MirrorOptions | MirrorOptions[] | false
}
