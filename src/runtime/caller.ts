import type { Context } from 'hono'
import type { CallerKey, Identity } from '../config/identity.ts'
import { requestHeader } from './deferred.ts'
import type { Hop, StateKey } from './exchange.ts'
import { stateOf } from './exchange.ts'
import { HANDED_DOWN, HIDDEN } from './hidden-credentials.ts'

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

// The names below say whose allowance a request spends. Each kind has its own prefix, so that a header cannot spend
// another caller's. A name is also that of a quota's Durable Object, so it is a stored format (docs/limits.md).

/** Undefined without an identity, or for one with no subject. */
export function identityName(identity: Identity | undefined): string | undefined {
  if (!identity?.subject) return undefined
  const { iss } = identity.claims
  // Quoted, since both an issuer and a subject may hold a colon.
  return `${identity.scheme}:${iss === undefined ? '' : JSON.stringify(iss)}:${identity.subject}`
}

/**
 * The caller's name: the value of the key's header, if the key is a header that the request has, and otherwise the
 * address.
 */
export function requestName(c: Context, hop: Hop, key: CallerKey | undefined): string {
  const name = typeof key === 'object' && key.header.toLowerCase()
  const place = `header ${name}`
  const value =
    name &&
    (requestHeader(c, name) ?? stateOf(hop, HIDDEN)?.[place] ?? stateOf(hop.exchange, HANDED_DOWN)?.[place])
  return value ? `header:${value}` : `address:${networkOf(requestHeader(c, 'cf-connecting-ip') ?? '')}`
}

/** An identity that came from a credential which an earlier hop supplied. It is the gateway's, and not the client's. */
export const SUPPLIED_IDENTITY: StateKey<Hop, Identity> = /* @__PURE__ */ Symbol()
