import type { Duration, EnvValue, Json } from './values.ts'

/** One secret, several, or several by the caller's name, which becomes the identity's `subject`. */
export type Secrets = EnvValue | EnvValue[] | Record<string, EnvValue>

export interface BasicUser {
  username: string | EnvValue
  password: EnvValue
}

/** A place in the request that may hold a credential. */
export type CredentialPlace = { header: string } | { cookie: string } | { query: string }

/**
 * What a claim must be. Text or a number must equal the claim, or be in it if the claim is a list; a list means any
 * of them. `true` asks for a claim that is there and is not `false` or `null`, and `false` for the opposite.
 */
export type ClaimRule = boolean | string | number | EnvValue | (string | number | EnvValue)[]

/** Give exactly one of `secret`, `publicKey` and `jwks`. */
export interface JwtOptions {
  /** A shared secret. */
  secret?: EnvValue
  /** How `secret` is written. `'base64'` also reads base64url. Default: `'utf8'`. */
  encoding?: 'utf8' | 'base64'
  /** A public key or certificate in PEM, or a JWK. */
  publicKey?: string | EnvValue | { readonly kty?: string; readonly [member: string]: Json | undefined }
  /** The URL of a key set, which each isolate keeps for ten minutes. */
  jwks?: string | EnvValue
  /** Default: `['HS256']` with a secret, `['RS256', 'ES256']` with a key set, and all that fit a `publicKey`. */
  algorithms?: string[]
  /** The token's `iss` must be one of these. `false` says that any will do. */
  issuer?: string | EnvValue | (string | EnvValue)[] | false
  /** The token's `aud` must hold one of these. `false` says that any will do. */
  audience?: string | EnvValue | (string | EnvValue)[] | false
  /**
   * Other claims that the token must have, by name or dotted path.
   *
   * @example claims: { client_id: 'app', 'realm_access.roles': 'staff', exp: true }
   */
  claims?: Record<string, ClaimRule>
  /** All must be in the token's `scope` or `scp`. Default: none. */
  scopes?: string[]
  /** Allowed for clock skew: seconds, or a duration. Default: none. */
  leeway?: Duration
  /**
   * Where the token may be. The first place that holds one is used. Default: `Authorization: Bearer`.
   *
   * @example from: [{ header: 'cf-access-jwt-assertion' }, { cookie: 'CF_Authorization' }]
   */
  from?: CredentialPlace | CredentialPlace[]
}

/** Give `keys`, `store` or both. */
export interface ApiKeyOptions {
  /** Keys that are secrets of the worker. */
  keys?: Secrets
  /** A KV binding that holds the keys made by `turnout keys` or `turnout/keys`. */
  store?: string
  /** Default: `x-api-key`, unless `query` is given. */
  header?: string
  /** A query key that may hold the key. Default: none. */
  query?: string
}

/** A request passes if any one of the schemes accepts it. */
export interface AuthOptions {
  /** Secrets that are sent as `Authorization: Bearer`. */
  bearer?: Secrets
  /**
   * Read from `x-api-key` unless `header` or `query` says otherwise.
   *
   * @example apiKey: { store: 'API_KEYS' }
   */
  apiKey?: Secrets | ApiKeyOptions
  /** Users for HTTP Basic authentication. */
  basic?: BasicUser | BasicUser[]
  /** Signed tokens. */
  jwt?: JwtOptions
  /** Request headers to set from the identity: `subject`, `scheme`, `scopes`, or a claim's name or dotted path. */
  forward?: Record<string, string>
  /** Removes each header, cookie and query key that the schemes read, for all that follows. Default: false. */
  hideCredentials?: boolean
  /** Named in `WWW-Authenticate`. Default: `'api'`. */
  realm?: string
}

/** Who a request was authenticated as. */
export interface Identity {
  scheme: 'bearer' | 'apiKey' | 'basic' | 'jwt'
  /** The token's `sub`, the stored key's subject, the user's name, or the name of the secret that matched. */
  subject: string
  scopes: string[]
  /** A token's claims. A stored key has `keyId`, and `plan` if it was given one. */
  claims: Record<string, unknown>
}
