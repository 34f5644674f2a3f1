import type { Identity } from '../../config/identity.ts'
import { httpError } from '../../runtime/errors.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'

/** Throws the 403 of RFC 6750 section 3.1. */
// @early
export function requireScopes({ scheme, scopes }: Identity, required: string[]): void {
  if (required.every((scope) => scopes.includes(scope))) return
  const lacking = required.filter((scope) => !scopes.includes(scope)).join(', ')
  if (scheme !== 'jwt' && scheme !== 'bearer')
    throw httpError(403, `the ${scheme === 'basic' ? 'user' : 'key'} lacks the scope ${lacking}.`)
  throw httpError(403, `the token lacks the scope ${lacking}.`, {
    headers: { 'www-authenticate': `Bearer error="insufficient_scope", scope="${required.join(' ')}"` },
  })
}

export const scopes = (required: string[]): FusedPolicy => ({
  enter: (c) => requireScopes(c.get('identity'), required),
})
