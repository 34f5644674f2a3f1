import type { Context } from 'hono'
import type { Identity } from '../../config/auth.ts'
import { httpError } from '../../runtime/errors.ts'
import type { Linker, Policy } from '../../runtime/linker.ts'
import { setRequestHeaders } from '../edit-headers.ts'

/** One way to authenticate. It gives undefined if the request does not pass. */
export type Scheme = (c: Context) => Promise<Identity | undefined>

export interface AuthData {
  /** The schemes' instances. */
  schemes: number[]
  challenges: string[]
  forward?: Record<string, string>
}

export const bearerToken = (c: Context): string | undefined =>
  /^bearer +(\S+) *$/i.exec(c.req.header('authorization') ?? '')?.[1]

/** A field of the identity as a header's value. Whatever a header cannot hold is percent-encoded. */
function headerValue(identity: Identity, field: string): string | null {
  const { subject, scheme, scopes, claims } = identity
  const fields: Record<string, unknown> = { ...claims, subject, scheme, scopes: scopes.join(' ') }
  const value = Object.hasOwn(fields, field) ? fields[field] : undefined
  if (value === undefined || value === null || value === '') return null
  const text = typeof value === 'object' ? JSON.stringify(value) : `${value}`
  return text.replace(/\p{Cs}/gu, '\ufffd').replace(/[^ -$&-~]+|^ | $/gu, encodeURIComponent)
}

export async function auth({ schemes, challenges, forward }: AuthData, linker: Linker): Promise<Policy> {
  const checks = await Promise.all(schemes.map((scheme) => linker.instance<Scheme>(scheme)))
  return async (c, next, call) => {
    // One scheme's missing secret must not lock out the callers of another.
    const faults: unknown[] = []
    let identity: Identity | undefined
    for (const check of checks) identity ??= await check(c).catch((fault) => void faults.push(fault))
    if (!identity) {
      if (faults.length) throw faults[0]
      // RFC 6750 section 3.1: an error code only where a token was sent.
      const detail = (challenge: string): string =>
        challenge.startsWith('Bearer') && bearerToken(c) ? `${challenge}, error="invalid_token"` : challenge
      throw httpError(401, undefined, { headers: { 'www-authenticate': challenges.map(detail).join(', ') } })
    }
    c.set('identity', identity)
    if (forward) {
      const values = Object.entries(forward).map(([name, field]) => [name, headerValue(identity, field)])
      setRequestHeaders(c, call, Object.fromEntries(values))
    }
    await next()
  }
}
