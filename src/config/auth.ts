import type { Duration, EnvValue } from './values.ts'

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
