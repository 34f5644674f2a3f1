import type { Duration, EnvValue, Reference, Size } from './values.ts'

export interface CorsOptions {
  /** `'*'`, or origins such as `https://app.example.com` and `https://*.example.com`. `env()` may hold a comma-separated list. */
  origin: string | EnvValue | (string | EnvValue)[]
  credentials?: boolean
  /** Default: the methods that the table routes for the path. */
  allowMethods?: string[]
  /** Default: those that the preflight asks for. */
  allowHeaders?: string[]
  exposeHeaders?: string[]
  /** Seconds, or a duration such as `'1h'`. */
  maxAge?: Duration
}

/** One secret, several, or several by the caller's name, which becomes the identity's `subject`. */
export type Secrets = EnvValue | EnvValue[] | Record<string, EnvValue>

export interface BasicUser {
  username: string | EnvValue
  password: EnvValue
}

export interface JwtOptions {
  /** A shared secret. Give this or `jwks`. */
  secret?: EnvValue
  /** The URL of a key set, cached per isolate. */
  jwks?: string | EnvValue
  /** Default: `['HS256']` with a secret, `['RS256', 'ES256']` with a key set. */
  algorithms?: string[]
  issuer?: string | EnvValue | (string | EnvValue)[]
  audience?: string | EnvValue | (string | EnvValue)[]
  /** All must be in the token's `scope` or `scp`. */
  scopes?: string[]
  /** Allowed for clock skew: seconds, or a duration. Default: none. */
  leeway?: Duration
}

/** A request passes if any one of the schemes accepts it. */
export interface AuthOptions {
  bearer?: Secrets
  /** Read from `x-api-key` unless `header` or `query` says otherwise. */
  apiKey?: Secrets | { keys: Secrets; header?: string; query?: string }
  basic?: BasicUser | BasicUser[]
  jwt?: JwtOptions
  /** Request headers to set from the identity: `subject`, `scheme`, `scopes` or a claim's name. */
  forward?: Record<string, string>
  realm?: string
}

/** Who a request was authenticated as. */
export interface Identity {
  scheme: 'bearer' | 'apiKey' | 'basic' | 'jwt'
  /** The token's `sub`, the user's name, or the name of the secret that matched. */
  subject: string
  scopes: string[]
  claims: Record<string, unknown>
}

export interface RateLimitOptions {
  /** A `ratelimits` binding, which sets the limit and the period. */
  binding: string
  /** What is counted. A request without it is counted by address. Default: `'address'`. */
  key?: 'address' | 'identity' | { header: string }
}

export interface CacheOptions {
  /** For a 200 whose own headers give no lifetime: seconds, or a duration. Without it, such a response is not kept. */
  ttl?: Duration
  /** Request headers that the response depends on, beside those in its `Vary`. */
  vary?: string[]
}

export interface HeaderEdits {
  set?: Record<string, string | EnvValue>
  remove?: string[]
}

export interface PolicyOptions {
  /** One JSON line per request, with no path, query or header in it. */
  log?: boolean
  /** Default header: `x-request-id`. A client's well-formed id is kept unless `trust` is false. */
  requestId?: boolean | { header?: string; trust?: boolean }
  cors?: CorsOptions | false
  headers?: { request?: HeaderEdits; response?: HeaderEdits } | false
  rateLimit?: string | RateLimitOptions | RateLimitOptions[] | false
  auth?: AuthOptions | false
  /** Where Turnout itself reads a body, the default is `'1mb'`. */
  bodyLimit?: Size | false
  cache?: CacheOptions | boolean
}

/** A reference to a Standard Schema (zod, valibot, …), or a JSON Schema. */
export type InputSchema = Reference | { readonly [keyword: string]: unknown }
