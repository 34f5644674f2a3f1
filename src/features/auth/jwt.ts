import type { Context } from 'hono'
import { memberAt } from '../../http/dotted-name.ts'
import type { Linker } from '../../runtime/linker.ts'
import { missing, type Setting, settingList } from '../../runtime/setting.ts'
import { type CredentialLocation, tokenIn } from './credentials.ts'
import type { KeySource, Verified } from './key-ring.ts'
import { requireScopes } from './scopes.ts'
import { MALFORMED, verifySignature } from './signature.ts'
import type { AuthResult, Scheme } from './worker.ts'

/** A claim, and the values that it may have, or whether it must be there. */
export type Requirement<Value = Setting | number> = [claim: string, wanted: Value[] | boolean]

export interface JwtData {
  /** The instance that finds the keys. */
  key: number
  from: CredentialLocation[]
  algorithms: string[]
  /** The required claims, including the issuer and the audience. */
  claims: Requirement[]
  scopes: string[]
  leeway: number
}

type Claims = Record<string, unknown>

/** A copy of parsed JSON. This costs a tenth of parsing it again, and far less than `structuredClone`. */
// @early
function copyOf<Value>(value: Value): Value {
  if (typeof value !== 'object' || !value) return value
  if (Array.isArray(value)) return value.map(copyOf) as Value
  const copy = { ...value }
  for (const key in copy) if (typeof copy[key] === 'object') copy[key] = copyOf(copy[key])
  return copy
}

/** RFC 7519 sections 4.1.4 to 4.1.6. */
// @early
function timeFault({ exp = Infinity, nbf = 0, iat = 0 }: Claims, leeway: number): string | undefined {
  if (typeof exp !== 'number' || typeof nbf !== 'number' || typeof iat !== 'number') return MALFORMED
  const now = Math.floor(Date.now() / 1000)
  if (exp <= now - leeway) return 'the token has expired'
  if (nbf > now + leeway) return 'the token is not valid yet'
}

// @early
function meets(claims: Claims, [name, wanted]: Requirement<unknown>): boolean {
  const value = memberAt(claims, name)
  // A requirement such as `email_verified: true` must not be met just because the claim is present.
  if (typeof wanted === 'boolean')
    return wanted === (value !== undefined && value !== null && value !== false)
  // RFC 7519 section 4.1.1: a token has one issuer.
  return Array.isArray(value) && name !== 'iss'
    ? value.some((each) => wanted.includes(each))
    : wanted.includes(value)
}

// @early
function scopesOf({ scope, scp }: Claims): string[] {
  const listed = scope ?? scp
  return (typeof listed === 'string' ? listed.split(' ') : Array.isArray(listed) ? listed : []).filter(
    Boolean,
  )
}

/** A missing variable throws, where undefined would switch its check off. */
function valuesOf(c: Context, wanted: Setting | number): unknown[] {
  if (typeof wanted !== 'object') return [wanted]
  const listed = settingList(c, wanted)
  return listed.length ? listed : missing(wanted.name)
}

const readRequirements = (c: Context, claims: Requirement[]): Requirement<unknown>[] =>
  claims.map(([name, wanted]) => [
    name,
    typeof wanted === 'boolean' ? wanted : wanted.flatMap((each) => valuesOf(c, each)),
  ])

/** Only a signature is remembered. The times and the route's own requirements are checked on every request. */
// @early
export async function jwt(data: JwtData, linker: Linker): Promise<Scheme> {
  const keySource = await linker.instance<KeySource>(data.key)
  const { from, algorithms, leeway } = data
  const readsVariables = data.claims.flat(2).some((each) => typeof each === 'object')

  function judge(signed: Verified | string, requirements: Requirement<unknown>[]): AuthResult {
    if (typeof signed === 'string') return signed
    const { claims } = signed
    const fault = timeFault(claims, leeway)
    if (fault) return fault
    const unmet = requirements.find((requirement) => !meets(claims, requirement))
    if (unmet)
      return `the token's ${unmet[0]} is ${memberAt(claims, unmet[0]) === undefined ? 'missing' : 'not accepted'}`
    signed.scopes ??= scopesOf(claims)
    const identity = {
      scheme: 'jwt' as const,
      subject: `${claims.sub ?? ''}`,
      scopes: copyOf(signed.scopes),
      claims: copyOf(claims),
    }
    requireScopes(identity, data.scopes)
    return identity
  }

  return (c) => {
    const requirements = readsVariables && USES.envValues ? readRequirements(c, data.claims) : data.claims
    const keys = keySource(c)
    const token = tokenIn(c, from)
    if (!token) return undefined
    const known = keys.current(c)?.verified.get(token)
    if (known && algorithms.includes(known.alg)) return judge(known, requirements)
    return verifySignature(c, token, keys, algorithms).then((signed) => judge(signed, requirements))
  }
}
