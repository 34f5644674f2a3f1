import { fieldNames } from '../http/field-names.ts'
import type { Deferred } from '../runtime/deferred.ts'
import type { Hop } from '../runtime/exchange.ts'
import type { ReservedHeaders } from '../runtime/header-edits.ts'
import { isEdited, removeReserved } from '../runtime/header-edits.ts'

// RFC 9110 section 7.6.1, with the older names that RFC 2616 section 13.5.1 lists.
export const HOP_BY_HOP =
  'connection keep-alive proxy-authenticate proxy-authorization proxy-connection te trailer transfer-encoding upgrade'.split(
    ' ',
  )

const NOT_FROM_CLIENT = new RegExp(
  `^(${HOP_BY_HOP.join('|')}|expect|forwarded|x[-_]forwarded([-_].*)?|(x[-_]real|x[-_]client|true[-_]client)[-_]ip|x[-_](original|rewrite)[-_]url)$`,
)

/** The headers to send. `deferred` has the edits that have yet to be made in `sent`. */
// @early
export function upstreamHeaders(
  sent: Headers,
  deferred: Deferred | undefined,
  { edits, origin }: Hop,
  reserved: ReservedHeaders | undefined,
): Headers {
  const headers = new Headers(sent)
  if (USES.policies && deferred)
    for (let index = deferred.start; index < edits.length; index++) {
      const { name, value } = edits[index]
      if (value === null) headers.delete(name)
      else headers.set(name, value)
    }
  // What the gateway has edited stays as the last edit left it, even if the client's `Connection` names it.
  const isClients = (name: string): boolean => !USES.policies || !isEdited(edits, name)
  const forwarding = (name: string, value: string): unknown => isClients(name) && headers.set(name, value)
  const dropped: string[] = []
  let address: string | undefined
  let isWebSocket = false
  // Each call into Headers crosses into the runtime, so they are read in one pass.
  headers.forEach((value, name) => {
    // Cloudflare's edge sets this one, replacing any that the client sent.
    if (name === 'cf-connecting-ip') address = value
    else if (NOT_FROM_CLIENT.test(name)) {
      dropped.push(name)
      if (name === 'connection') dropped.push(...fieldNames(value))
      else if (name === 'upgrade') isWebSocket = value.toLowerCase() === 'websocket'
    } else if (USES.policies && name.includes('_') && !isClients(name.replaceAll('_', '-')))
      dropped.push(name)
  })
  for (const name of dropped) if (isClients(name)) headers.delete(name)
  if (isWebSocket) forwarding('upgrade', 'websocket')
  if (address) {
    forwarding('x-forwarded-for', address)
    // Cloudflare gives an origin on the same zone this one as its CF-Connecting-IP.
    forwarding('x-real-ip', address)
  }
  const proto = origin.slice(0, origin.indexOf(':'))
  forwarding('x-forwarded-host', origin.slice(proto.length + 3))
  forwarding('x-forwarded-proto', proto)
  if (USES.policies && reserved) removeReserved(headers, reserved, edits)
  return headers
}
