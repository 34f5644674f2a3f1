import type { Context } from 'hono'
import type { Identity } from '../../config/identity.ts'
import { httpError } from '../../runtime/errors.ts'
import type { Call, FusedPolicy, Linker } from '../../runtime/linker.ts'
import { bearerToken } from './credentials.ts'

export { hideCredentials } from './credentials.ts'
export { forwardIdentity } from './forward.ts'
export { keySet } from './jwks.ts'
export { jwt } from './jwt.ts'
export { binarySecret, fixedKey, sharedSecret } from './key-ring.ts'
export { publicKey } from './public-key.ts'
export { scopes } from './scopes.ts'
export { apiKey, basic, bearer } from './secrets.ts'
export { keyStore, storedKey } from './stored-keys.ts'

/** An identity; or why a credential was refused, in words that hold nothing of it; or undefined. */
export type Verdict = Identity | string | undefined

/** One way to authenticate. It makes no promise unless it has to wait. */
export type Scheme = (c: Context) => Verdict | Promise<Verdict>

type Admission = void | Promise<void>

export interface AuthData {
  /** The schemes' instances. */
  schemes: number[]
  challenges: string[]
}

export async function auth({ schemes, challenges }: AuthData, linker: Linker): Promise<FusedPolicy> {
  const checks = await Promise.all(schemes.map((scheme) => linker.instance<Scheme>(scheme)))

  function refuse(c: Context, call: Call, verdicts: unknown[]): never {
    const fault = verdicts.find((each) => typeof each === 'object')
    if (fault) throw fault
    const refusal = verdicts.filter(Boolean).join('; ')
    if (refusal) {
      call.refusal = refusal
      if (!call.isLogged) console.warn(`A request for ${call.leaf.route.pattern} was refused: ${refusal}.`)
    }
    // RFC 6750 section 3.1: an error code only where a token was sent.
    const detail = (challenge: string): string =>
      challenge.startsWith('Bearer') && (refusal.includes('token') || bearerToken(c))
        ? `${challenge}, error="invalid_token"`
        : challenge
    throw httpError(401, undefined, { headers: { 'www-authenticate': challenges.map(detail).join(', ') } })
  }

  /** Asks the next scheme. One scheme's fault, such as a missing secret, must not lock out the callers of another. */
  function ask(c: Context, call: Call, earlier: unknown[]): Admission {
    const check = checks[earlier.length] ?? refuse(c, call, earlier)
    const goOn = (outcome: unknown): Admission => ask(c, call, [...earlier, outcome])
    const settle = (verdict: Verdict): Admission =>
      typeof verdict === 'object' ? c.set('identity', verdict) : goOn(verdict)
    let verdict: ReturnType<Scheme>
    try {
      verdict = check(c)
    } catch (fault) {
      return goOn(fault)
    }
    return verdict instanceof Promise ? verdict.then(settle, goOn) : settle(verdict)
  }

  return { enter: (c, call) => ask(c, call, []) }
}
