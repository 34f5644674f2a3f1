import type { Duration, EnvValue, Json } from '../../config/values.ts'

/** One secret, several, or several by the caller's name, which becomes the identity's `subject`. */
export type Secrets = EnvValue | EnvValue[] | Record<string, EnvValue>

export interface BasicUser {
  /** The user's name, which becomes the identity's `subject`. */
  username: string | EnvValue
  /** The user's password, as `env()`. */
  password: EnvValue
}

/** A place in the request that may hold a credential. */
export type CredentialPlace =
  | {
      /** A request header's name. */
      header: string
    }
  | {
      /** A cookie's name. */
      cookie: string
    }
  | {
      /** A query key. */
      query: string
    }

/**
 * What a claim must be. Text or a number must equal the claim, or be in it if the claim is a list; a list means any
 * of them. `true` asks for a claim that is there and is not `false` or `null`, and `false` for the opposite.
 */
export type ClaimRule = boolean | string | number | EnvValue | (string | number | EnvValue)[]

/** Give exactly one of `secret`, `publicKey` and `jwks`. */
export interface JwtOptions {
  /** A shared secret, as `env()`. Default: none. */
  secret?: EnvValue
  /** How `secret` is written: `'utf8'`, or `'base64'`, which also reads base64url. Default: `'utf8'`. */
  encoding?: 'utf8' | 'base64'
  /** A public key or certificate in PEM, or a JWK. Default: none. */
  publicKey?: string | EnvValue | { readonly kty?: string; readonly [member: string]: Json | undefined }
  /** The URL of a key set, which each isolate keeps for ten minutes. Default: none. */
  jwks?: string | EnvValue
  /**
   * The algorithms that a token may be signed with.
   * Default: HS256 with a secret, RS256 and ES256 with a key set, and all that fit a `publicKey`.
   */
  algorithms?: string[]
  /** The token's `iss` must be one of these. `false` says that any will do. Default: not checked. */
  issuer?: string | EnvValue | (string | EnvValue)[] | false
  /** The token's `aud` must hold one of these. `false` says that any will do. Default: not checked. */
  audience?: string | EnvValue | (string | EnvValue)[] | false
  /**
   * Other claims that the token must have, by name or dotted path. Default: none.
   *
   * @example claims: { client_id: 'app', 'realm_access.roles': 'staff', exp: true }
   */
  claims?: Record<string, ClaimRule>
  /** Scopes that must all be in the token's `scope` or `scp`. Default: none. */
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
  /** Keys that are secrets of the worker. Default: none. */
  keys?: Secrets
  /** A KV binding that holds the keys made by `turnout keys` or `turnout/keys`. Default: none. */
  store?: string
  /** The request header that holds the key. Default: `x-api-key`, unless `query` is given. */
  header?: string
  /** A query key that may hold the key. Default: none. */
  query?: string
}

/** A request passes if any one of the schemes accepts it. */
export interface AuthOptions {
  /**
   * Secrets that are sent as `Authorization: Bearer`: an `env()`, a list of them, or an object of them by
   * caller's name.
   * Default: none.
   */
  bearer?: Secrets
  /**
   * API keys: secrets that are sent as `x-api-key`, or an object that says where keys are kept and sent.
   * Default: none.
   *
   * @example apiKey: { store: 'API_KEYS' }
   */
  apiKey?: Secrets | ApiKeyOptions
  /** Users for HTTP Basic authentication. Default: none. */
  basic?: BasicUser | BasicUser[]
  /**
   * Accepts signed tokens. Default: none.
   *
   * @example jwt: { jwks: 'https://id.example.com/keys', issuer: 'https://id.example.com', audience: 'api' }
   */
  jwt?: JwtOptions
  /**
   * Request headers to set from the identity: `subject`, `scheme`, `scopes`, or a claim's name or dotted path.
   * Default: none.
   *
   * @example forward: { 'x-user': 'subject', 'x-org': 'org.id' }
   */
  forward?: Record<string, string>
  /** Removes each header, cookie and query key that the schemes read, for all that follows. Default: `false`. */
  hideCredentials?: boolean
  /** The realm that `WWW-Authenticate` names. Default: `'api'`. */
  realm?: string
}
