import { createPublicKey, type KeyObject } from 'node:crypto'
import type { JWK } from 'jose'
import * as v from 'valibot'
import type { EnvValue } from '../../config/values.ts'
import type { Emitter } from '../../feature-kit/emitter.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { urlsIn } from '../../feature-kit/setting-urls.ts'
import type { Subject } from '../../model/diagnostics.ts'
import {
  choose,
  envValue,
  headerName,
  httpUrl,
  isEnv,
  isRecord,
  json,
  matching,
  oneOrMany,
  optionalShape,
  recordOf,
  setting,
  suchThat,
  TOKEN,
  text,
} from '../../model/option-schemas.ts'
import { duration, seconds } from '../../model/units.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { isFilled, secret } from './build-secrets.ts'
import type { CredentialLocation } from './credentials.ts'
import type { JwtData, Requirement } from './jwt.ts'
import { SCOPE } from './keys/options.ts'
import type { ClaimRule, JwtOptions } from './options.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/auth/worker')

const SHARED_KEY = ['HS256', 'HS384', 'HS512']
/** The algorithms that each kind of public key can verify. */
const BY_KEY: Record<string, string[]> = {
  RSA: ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'],
  'P-256': ['ES256'],
  'P-384': ['ES384'],
  'P-521': ['ES512'],
  Ed25519: ['EdDSA', 'Ed25519'],
}
const PUBLIC_KEY = Object.values(BY_KEY).flat()
const MIN_RSA_BITS = 2048

export const scopeList = v.array(matching(SCOPE, 'one scope, without spaces or quotes'))

const settingsOrFalse = choose((input) => (input === false ? v.boolean() : oneOrMany(setting())))
const claimValue = choose((input) => (typeof input === 'number' ? json : setting()))
const claimRule = choose((input) =>
  typeof input === 'boolean'
    ? v.boolean()
    : Array.isArray(input)
      ? suchThat(v.array(claimValue), isFilled, 'at least one value')
      : claimValue,
)
const place = suchThat(
  optionalShape({ header: headerName, cookie: matching(TOKEN, "a cookie's name"), query: text }),
  (value: object) => Object.values(value).filter(Boolean).length === 1,
  'an object with exactly one of header, cookie, query',
)

export const jwtSchema = suchThat(
  suchThat(
    choose((input) =>
      optionalShape({
        secret,
        encoding: v.picklist(['utf8', 'base64']),
        publicKey: choose((key) => (isEnv(key) ? envValue : isRecord(key) ? recordOf(json) : text)),
        jwks: httpUrl,
        // A public key must never be usable as a shared secret.
        algorithms: v.pipe(
          v.array(v.picklist(isRecord(input) && (input.jwks || input.publicKey) ? PUBLIC_KEY : SHARED_KEY)),
          v.nonEmpty('at least one algorithm'),
        ),
        issuer: settingsOrFalse,
        audience: settingsOrFalse,
        claims: recordOf(claimRule),
        scopes: scopeList,
        leeway: duration,
        from: suchThat(oneOrMany(place), isFilled, 'at least one place'),
      }),
    ),
    ({ secret, publicKey, jwks }: JwtOptions) => [secret, publicKey, jwks].filter(Boolean).length === 1,
    'an object with exactly one of secret, publicKey, jwks',
  ),
  ({ secret, encoding }: JwtOptions) => Boolean(secret || !encoding),
  'an object in which encoding goes with secret',
)

const keyError = (fault: string, remedy: string): ConfigError =>
  new ConfigError('option', `auth.jwt.publicKey ${fault}.`, remedy)

/** A key that is written in the config, as a JWK: the worker then needs no reader of PEM. */
function readPublicKey(given: string | JWK): JWK {
  let written = given
  let key: KeyObject
  let jwk: JWK
  try {
    // A key in a template literal is indented like the code around it.
    if (typeof given === 'string')
      written = /^\s*\{/.test(given) ? JSON.parse(given.trim()) : given.trim().replace(/\s*\n\s*/g, '\n')
    key = createPublicKey(typeof written === 'string' ? written : { key: written as never, format: 'jwk' })
    jwk = key.export({ format: 'jwk' }) as JWK
  } catch {
    throw keyError(
      'is not a public key in PEM, a certificate or a JWK',
      'Paste it whole, or use `jwks` for a URL.',
    )
  }
  if (typeof written === 'string' ? written.includes('PRIVATE KEY') : written.d)
    throw keyError('is a private key', 'Give only its public half.')
  if ((key.asymmetricKeyDetails?.modulusLength ?? MIN_RSA_BITS) < MIN_RSA_BITS)
    throw keyError(`has fewer than ${MIN_RSA_BITS} bits`, 'Sign with a longer key.')
  return typeof written === 'string' ? jwk : { ...jwk, alg: written.alg }
}

const algorithmsFor = ({ kty, crv, alg }: JWK): string[] =>
  (BY_KEY[crv ?? `${kty}`] ?? []).filter((each) => !alg || each === alg)

const requirement = ([name, rule]: [string, ClaimRule]): Requirement => [
  name,
  typeof rule === 'boolean' ? rule : [rule].flat(),
]

export const tokenPlaces = ({ from = { header: 'authorization' } }: JwtOptions): CredentialLocation[] =>
  [from].flat().map((each) => {
    const [part, name] = Object.entries(each).find(([, value]) => value) as CredentialLocation
    return [part, part === 'header' ? name.toLowerCase() : name]
  })

export interface ResolvedJwt extends Omit<JwtData, 'key'>, Pick<JwtOptions, 'secret' | 'encoding' | 'jwks'> {
  publicKey?: JWK | EnvValue
}

const resolved = new WeakMap<JwtOptions, ResolvedJwt>()

export function resolveJwt(options: JwtOptions): ResolvedJwt {
  const known = resolved.get(options)
  if (known) return known
  const { secret, encoding = 'utf8', jwks, issuer, audience, claims = {}, scopes = [], leeway } = options
  const given = options.publicKey
  const jwk = given && !isEnv(given) ? readPublicKey(given as string | JWK) : undefined
  const fitting = jwk ? algorithmsFor(jwk) : PUBLIC_KEY
  const algorithms = options.algorithms ?? (secret ? ['HS256'] : jwks ? ['RS256', 'ES256'] : fitting)
  if (jwk && !algorithms.some((each) => fitting.includes(each))) {
    const remedy = fitting.length ? `Allow ${fitting[0]}.` : 'Use an RSA, P-256, P-384, P-521 or Ed25519 key.'
    throw keyError('suits none of the algorithms', remedy)
  }
  const registered = Object.entries({ iss: issuer, aud: audience }).filter(([, rule]) => rule)
  const own = Object.entries(claims).sort(([a], [b]) => (a < b ? -1 : 1))
  const result: ResolvedJwt = {
    secret,
    encoding: secret && encoding,
    jwks,
    publicKey: jwk ?? (given as EnvValue | undefined),
    from: tokenPlaces(options),
    algorithms,
    claims: [...(registered as [string, ClaimRule][]), ...own].map(requirement),
    scopes,
    leeway: seconds(leeway) ?? 0,
  }
  resolved.set(options, result)
  return result
}

const isLoopback = ({ hostname }: URL): boolean => /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost)$/.test(hostname)

export function checkJwt(options: JwtOptions, subject: Subject, build: Build): void {
  const { report } = build
  report.attempt(subject, () => resolveJwt(options))
  const { secret, jwks, claims = {} } = options
  // Whoever shares a secret can sign any claims. A public key's owner signs for other applications too.
  const open = secret
    ? []
    : (['audience', 'issuer'] as const).filter(
        (name) => options[name] === undefined && !claims[name.slice(0, 3)],
      )
  if (open.length) {
    const message = `auth.jwt has no ${open.join(' or ')}, so a token that these keys signed for another application passes.`
    const remedy = `Give ${open.length > 1 ? 'both' : 'it'}, or write ${open.map((name) => `${name}: false`).join(' and ')} if any will do.`
    report.warn(subject, new ConfigError('any-token', message, remedy))
  }
  const url = urlsIn(jwks, build).find((each) => each.protocol === 'http:' && !isLoopback(each))
  if (url) {
    const message = `auth.jwt.jwks is fetched from ${url.host} over plain HTTP, so anyone on the way can supply keys of their own.`
    report.warn(subject, new ConfigError('plain-http', message, 'Use https.'))
  }
}

export function emitJwt(options: JwtOptions, emitter: Emitter): number {
  const { secret, encoding, jwks, publicKey, ...data } = resolveJwt(options)
  for (const [part] of data.from) if (part === 'cookie') emitter.uses.add('cookieTokens')
  let key: number
  if (secret)
    key = emitter.instance(encoding === 'base64' ? worker.binarySecret : worker.sharedSecret, secret)
  else if (jwks) key = emitter.instance(worker.keySet, jwks)
  else if (isEnv(publicKey)) key = emitter.instance(worker.publicKey, publicKey)
  else key = emitter.instance(worker.fixedKey, publicKey as JWK)
  return emitter.instance(worker.jwt, { key, ...data })
}
