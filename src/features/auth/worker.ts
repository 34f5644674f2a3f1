import type { Context } from 'hono'
import type { Identity } from '../../config/identity.ts'
import { SUPPLIED_IDENTITY } from '../../runtime/caller.ts'
import { requestHeader } from '../../runtime/deferred.ts'
import { httpError } from '../../runtime/errors.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { setState, stateOf } from '../../runtime/exchange.ts'
import type { FusedPolicy, Linker } from '../../runtime/linker.ts'
import { IS_LOGGED, noteOutcome } from '../../runtime/outcome.ts'
import { bearerToken } from './credentials.ts'
import { PASSED } from './passed.ts'

export { forwardIdentity } from './forward.ts'
export { hideCredentials } from './hide.ts'
export { keySet } from './jwks.ts'
export { jwt } from './jwt.ts'
export { binarySecret, fixedKey, sharedSecret } from './key-ring.ts'
export { privateIfInQuery } from './private.ts'
export { publicKey } from './public-key.ts'
export { scopes } from './scopes.ts'
export { apiKey, basic, bearer } from './secrets.ts'
export { keyStore, storedKey } from './stored-keys.ts'

/** An identity; or the reason why a credential was refused, which never quotes the credential; or undefined. */
export type AuthResult = Identity | string | undefined

/** One authentication scheme. It returns a promise only if it has to wait. */
export type Scheme = (c: Context) => AuthResult | Promise<AuthResult>

type Admission = void | Promise<void>

export interface AuthData {
  /** The schemes' instances. */
  schemes: number[]
  challenges: string[]
  /** The headers that the schemes read. */
  headers: string[]
}

// @early
export async function auth({ schemes, challenges, headers }: AuthData, linker: Linker): Promise<FusedPolicy> {
  const checks = await Promise.all(schemes.map((scheme) => linker.instance<Scheme>(scheme)))

  function refuse(c: Context, hop: Hop, verdicts: unknown[]): never {
    const fault = verdicts.find((each) => typeof each === 'object')
    if (fault) throw fault
    const refusal = verdicts.filter(Boolean).join('; ')
    if (refusal) {
      noteOutcome(hop.exchange, { refusal })
      if (!stateOf(hop.exchange, IS_LOGGED))
        console.warn(`A request for ${hop.leaf.route.pattern} was refused: ${refusal}.`)
    }
    // RFC 6750 section 3.1: an error code only where a token was sent.
    const detail = (challenge: string): string =>
      challenge.startsWith('Bearer') && (refusal.includes('token') || bearerToken(c))
        ? `${challenge}, error="invalid_token"`
        : challenge
    throw httpError(401, undefined, { headers: { 'www-authenticate': challenges.map(detail).join(', ') } })
  }

  function admit(c: Context, hop: Hop, identity: Identity): void {
    c.set('identity', identity)
    if (!USES.rewrites) return
    setState(hop, PASSED, [checks])
    const isSupplied = (name: string): boolean =>
      ![undefined, hop.exchange.request.headers.get(name)].includes(requestHeader(c, name))
    if (hop.previous && headers.some(isSupplied)) setState(hop, SUPPLIED_IDENTITY, identity)
  }

  /** Asks the next scheme. One scheme's fault, such as a missing secret, must not lock out the callers of another. */
  function ask(c: Context, hop: Hop, earlier: unknown[]): Admission {
    const check = checks[earlier.length] ?? refuse(c, hop, earlier)
    const goOn = (outcome: unknown): Admission => ask(c, hop, [...earlier, outcome])
    const settle = (verdict: AuthResult): Admission =>
      typeof verdict === 'object' ? admit(c, hop, verdict) : goOn(verdict)
    let verdict: ReturnType<Scheme>
    try {
      verdict = check(c)
    } catch (fault) {
      return goOn(fault)
    }
    return verdict instanceof Promise ? verdict.then(settle, goOn) : settle(verdict)
  }

  // After a rewrite the credentials may be hidden, so the same `auth` does not ask for them again.
  return {
    enter: (c, hop) => (USES.rewrites && stateOf(hop, PASSED)?.[0] === checks ? undefined : ask(c, hop, [])),
  }
}
