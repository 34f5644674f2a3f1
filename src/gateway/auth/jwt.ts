import type { Context } from 'hono'
import type { JWTVerifyGetKey } from 'jose'
import { jwtVerify } from 'jose/jwt/verify'
import { httpError } from '../../runtime/errors.ts'
import type { Linker } from '../../runtime/linker.ts'
import { readSetting, type Setting } from '../setting.ts'
import { bearerToken, type Scheme } from './auth.ts'

export type KeySource = (c: Context) => JWTVerifyGetKey

export interface JwtData {
  /** The instance that finds the key. */
  key: number
  algorithms: string[]
  issuer?: Setting[]
  audience?: Setting[]
  scopes: string[]
  leeway?: number
}

export const sharedSecret =
  (secret: Setting): KeySource =>
  (c) => {
    const key = new TextEncoder().encode(readSetting(c, secret))
    return () => key
  }

export async function jwt(data: JwtData, linker: Linker): Promise<Scheme> {
  const keySource = await linker.instance<KeySource>(data.key)
  return async (c) => {
    // A missing variable throws, where undefined would switch its check off.
    const [issuer, audience] = [data.issuer, data.audience].map((list) =>
      list?.map((each) => readSetting(c, each)),
    )
    const key = keySource(c)
    const token = bearerToken(c)
    if (!token) return undefined
    const options = { algorithms: data.algorithms, issuer, audience, clockTolerance: data.leeway }
    const verified = await jwtVerify(token, key, options).catch((error) => {
      // Only a key set that cannot be reached is no fault of the token's.
      if (error.status) throw error
    })
    if (!verified) return undefined

    const claims = verified.payload
    const listed = claims.scope ?? claims.scp
    const scopes = (
      typeof listed === 'string' ? listed.split(' ') : Array.isArray(listed) ? listed : []
    ).filter(Boolean)
    const lacking = data.scopes.filter((scope) => !scopes.includes(scope))
    if (lacking.length) {
      const challenge = `Bearer error="insufficient_scope", scope="${data.scopes.join(' ')}"`
      throw httpError(403, `the token lacks the scope ${lacking.join(', ')}.`, {
        headers: { 'www-authenticate': challenge },
      })
    }
    return { scheme: 'jwt', subject: `${claims.sub ?? ''}`, scopes, claims }
  }
}
