import type { Deferred } from '../runtime/deferred.ts'
import { applyHeaders, type HeaderValues } from '../runtime/edit-headers.ts'
import type { Call } from '../runtime/linker.ts'

// RFC 9110 section 7.6.1, with the older names that RFC 2616 section 13.5.1 lists.
export const HOP_BY_HOP =
  'connection keep-alive proxy-authenticate proxy-authorization proxy-connection te trailer transfer-encoding upgrade'.split(
    ' ',
  )

const NOT_FROM_CLIENT = new RegExp(
  `^(${HOP_BY_HOP.join('|')}|expect|forwarded|x[-_]forwarded([-_].*)?|(x[-_]real|x[-_]client|true[-_]client)[-_]ip|x[-_](original|rewrite)[-_]url)$`,
)

/** The headers that a `Connection` header names. */
export const listed = (connection: string | null): string[] =>
  connection?.toLowerCase().match(/[\w!#$%&'*+.^`|~-]+/g) ?? []

/** The headers that say what else to send. */
const STEERING = ['cf-connecting-ip', 'connection', 'upgrade']

/** `ownHeaders` are applied last in any case, so most deferred edits need not be made first as well. */
const mustComeFirst = ({ names, areAllOwn }: Deferred): boolean =>
  !areAllOwn || names.some((name) => STEERING.includes(name))

/** `deferred` has what policies have yet to change in `sent`. */
export function upstreamHeaders(
  sent: Headers,
  deferred: Deferred | undefined,
  call: Call,
  reserved: HeaderValues | undefined,
): Headers {
  const headers = new Headers(sent)
  if (USES.policies && deferred && mustComeFirst(deferred)) for (const edit of deferred.edits) edit(headers)
  const dropped: string[] = []
  let address: string | undefined
  let isWebSocket = false
  let mayHaveTwins = false
  // Each call into Headers crosses into the runtime, so they are read in one pass.
  headers.forEach((value, name) => {
    // Cloudflare's edge sets this one, replacing any that the client sent.
    if (name === 'cf-connecting-ip') address = value
    else if (NOT_FROM_CLIENT.test(name)) {
      dropped.push(name)
      if (name === 'connection') dropped.push(...listed(value))
      else if (name === 'upgrade') isWebSocket = value.toLowerCase() === 'websocket'
    } else if (USES.policies) mayHaveTwins ||= name.includes('_')
  })
  for (const name of dropped) headers.delete(name)
  if (isWebSocket) headers.set('upgrade', 'websocket')
  if (address) {
    headers.set('x-forwarded-for', address)
    // Cloudflare gives an origin on the same zone this one as its CF-Connecting-IP.
    headers.set('x-real-ip', address)
  }
  const proto = call.origin.slice(0, call.origin.indexOf(':'))
  headers.set('x-forwarded-host', call.origin.slice(proto.length + 3))
  headers.set('x-forwarded-proto', proto)
  const own = reserved ? { ...reserved, ...call.ownHeaders } : call.ownHeaders
  if (own) applyHeaders(headers, own, !USES.policies || mayHaveTwins)
  return headers
}
