import type { Context } from 'hono'
import type { CallerKey, Identity } from '../config/identity.ts'
import { requestHeader } from './deferred.ts'
import type { Call } from './linker.ts'

/** An IPv4 address, or the /64 of an IPv6 one: a subscriber is given at least that many addresses. */
export function networkOf(address: string): string {
  if (!address.includes(':')) return address
  // The URL parser gives one spelling for each address, with a dotted end as two groups.
  const host = URL.canParse(`http://[${address}]`) && new URL(`http://[${address}]`).hostname.slice(1, -1)
  if (!host) return address
  const [head, tail = []] = host.split('::').map((half) => (half ? half.split(':') : []))
  const groups = [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail]
  // RFC 4291 section 2.5.5.2: an IPv4 address in IPv6's form. They all lie in one /64.
  if (groups.slice(0, 6).join() !== '0,0,0,0,0,ffff') return `${groups.slice(0, 4).join(':')}::/64`
  return groups
    .slice(6)
    .map((group) => Number.parseInt(group, 16))
    .flatMap((pair) => [pair >> 8, pair & 255])
    .join('.')
}

/**
 * Whose allowance a request spends. Each kind has its own prefix, so that a header cannot spend another caller's.
 * The text names a quota's Durable Object, so it is a stored format (docs/limits.md).
 */
export function callerOf(c: Context, call: Call, key: CallerKey | undefined): string {
  const identity: Identity | undefined = c.get('identity')
  if (key === 'identity' && identity?.subject)
    return `${identity.scheme}:${encodeIssuer(identity.claims.iss)}:${identity.subject}`
  const name = typeof key === 'object' && key.header.toLowerCase()
  const value = name && (requestHeader(c, name) ?? call.hiddenHeaders?.[name])
  return value ? `header:${value}` : `address:${networkOf(requestHeader(c, 'cf-connecting-ip') ?? '')}`
}

// Quoted, since both an issuer and a subject may hold a colon.
const encodeIssuer = (issuer: unknown): string => (issuer === undefined ? '' : JSON.stringify(issuer))
