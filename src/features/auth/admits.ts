import { canonical } from '../../feature-kit/resolving.ts'
import { isEnv, isRecord } from '../../model/option-schemas.ts'
import { oncePer } from '../../model/remembered.ts'
import type { AuthOptions } from './options.ts'

/** One alternative for passing `auth`: a credential, and the further requirements on it. */
interface AuthAlternative {
  credential: string
  demands: string[]
}

/** The options that do not affect who passes. */
const NOT_SCHEMES = ['forward', 'realm', 'hideCredentials']

const secretsIn = (given: unknown): unknown[] =>
  isRecord(given) && !isEnv(given) ? Object.values(given) : [given ?? []].flat()

function passesOfToken({
  secret,
  jwks,
  publicKey,
  scopes,
  claims,
  ...rest
}: Record<string, unknown>): AuthAlternative[] {
  const choices = (value: unknown): unknown[] => (value ? [value].flat() : [undefined])
  const always = [...[scopes ?? []].flat().map((scope) => ['scope', scope]), ...Object.entries(claims ?? {})]
  return choices(rest.issuer).flatMap((issuer) =>
    choices(rest.audience).map((audience) => ({
      credential: canonical({ secret, jwks, publicKey }),
      demands: [...always, issuer && { issuer }, audience && { audience }].filter(Boolean).map(canonical),
    })),
  )
}

function passesOfScheme(scheme: string, given: unknown): AuthAlternative[] {
  if (scheme === 'jwt') return passesOfToken(given as Record<string, unknown>)
  const { keys, store } = given as { keys?: unknown; store?: unknown }
  const isSpelledOut = scheme === 'apiKey' && !Array.isArray(given) && (keys || store)
  const credentials = isSpelledOut
    ? [...secretsIn(keys), ...(store ? [{ store }] : [])]
    : scheme === 'basic'
      ? [given].flat()
      : secretsIn(given)
  // Whoever holds a secret can send it in any header.
  return credentials.map((credential) => ({ credential: canonical(credential), demands: [] }))
}

const passesOf = oncePer((auth: AuthOptions): AuthAlternative[] =>
  Object.entries(auth).flatMap(([scheme, given]) =>
    given && !NOT_SCHEMES.includes(scheme) ? passesOfScheme(scheme, given) : [],
  ),
)

/** Whether every caller who passes `held` could also pass `wanted`. */
export const admitsNoMore = (held: AuthOptions, wanted: AuthOptions): boolean =>
  passesOf(held).every(({ credential, demands }) =>
    passesOf(wanted).some(
      (other) => other.credential === credential && other.demands.every((each) => demands.includes(each)),
    ),
  )
