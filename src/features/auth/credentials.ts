import type { Context } from 'hono'
import { cookieIn } from '../../http/cookies.ts'
import { requestHeader } from '../../runtime/deferred.ts'
import { hopOf, stateOf } from '../../runtime/exchange.ts'
import { HANDED_DOWN } from '../../runtime/hidden-credentials.ts'
import { viewOf } from '../../runtime/request-value.ts'

/** Where a credential may be. A header's name is in lower case. */
export type CredentialLocation = [part: 'header' | 'cookie' | 'query', name: string]

// @early
function visibleAt(c: Context, part: CredentialLocation[0], name: string): string | undefined {
  if (part === 'header') return requestHeader(c, name)
  if (part === 'query') return c.req.query(name)
  return USES.cookieTokens ? cookieIn(viewOf(c).headers, name) : undefined
}

/**
 * The credential at a location in the request.
 * A sub-request also sees those that were hidden from the headers it was given.
 */
// @early
export const credentialAt = (c: Context, part: CredentialLocation[0], name: string): string | undefined =>
  visibleAt(c, part, name) ??
  (USES.variables ? stateOf(hopOf(c).exchange, HANDED_DOWN)?.[`${part} ${name}`] : undefined)

// @early
function afterBearer(value = ''): string | undefined {
  // The usual spelling spares a long token the slow scan of `\S`.
  const rest = value.startsWith('Bearer ') ? value.slice(7) : ''
  return rest && !/[ \t\f]/.test(rest) ? rest : /^bearer +(\S+) *$/i.exec(value)?.[1]
}

export const bearerToken = (c: Context): string | undefined =>
  afterBearer(credentialAt(c, 'header', 'authorization'))

export const withoutBearer = (value: string | undefined): string | undefined => afterBearer(value) ?? value

/** The token in the first place that holds one. `Authorization` may hold another scheme's credential instead. */
// @early
export function tokenIn(c: Context, places: CredentialLocation[]): string | undefined {
  for (const [part, name] of places) {
    const sent = credentialAt(c, part, name)
    const token =
      part !== 'header' ? sent : name === 'authorization' ? afterBearer(sent) : withoutBearer(sent)
    if (token) return token
  }
}

/** The time taken depends on the length of what was sent, and on nothing else. */
export function isSameSecret(sent: string, secret: string): boolean {
  let difference = sent.length ^ secret.length
  for (let index = 0; index < sent.length; index++)
    difference |= sent.charCodeAt(index) ^ secret.charCodeAt(index % secret.length)
  return difference === 0
}
