import type { Call } from '../../runtime/linker.ts'
import { applyHeaders, type HeaderValues } from '../edit-headers.ts'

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

export function upstreamHeaders(sent: Headers, call: Call, reserved: HeaderValues | undefined): Headers {
  const headers = new Headers(sent)
  let address: string | undefined
  let isWebSocket = false
  // Each call into Headers crosses into the runtime, so they are read in one pass.
  sent.forEach((value, name) => {
    // Cloudflare's edge sets this one, replacing any that the client sent.
    if (name === 'cf-connecting-ip') address = value
    else if (NOT_FROM_CLIENT.test(name)) {
      headers.delete(name)
      if (name === 'connection') for (const named of listed(value)) headers.delete(named)
      else if (name === 'upgrade') isWebSocket = value.toLowerCase() === 'websocket'
    }
  })
  if (isWebSocket) headers.set('upgrade', 'websocket')
  if (address) {
    headers.set('x-forwarded-for', address)
    // Cloudflare gives an origin on the same zone this one as its CF-Connecting-IP.
    headers.set('x-real-ip', address)
  }
  const proto = call.origin.slice(0, call.origin.indexOf(':'))
  headers.set('x-forwarded-host', call.origin.slice(proto.length + 3))
  headers.set('x-forwarded-proto', proto)
  if (reserved || call.ownHeaders) applyHeaders(headers, { ...reserved, ...call.ownHeaders })
  return headers
}
