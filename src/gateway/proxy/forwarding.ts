import type { Call } from '../../runtime/steps.ts'
import { applyHeaders, type HeaderValues } from '../edit-headers.ts'

// RFC 9110 section 7.6.1, with the older names that RFC 2616 section 13.5.1 lists.
const HOP_BY_HOP = new Set(
  'connection keep-alive proxy-authenticate proxy-authorization proxy-connection te trailer transfer-encoding upgrade'.split(
    ' ',
  ),
)
const NOT_FROM_CLIENT =
  /^(expect|forwarded|x[-_]forwarded([-_].*)?|(x[-_]real|x[-_]client|true[-_]client)[-_]ip|x[-_](original|rewrite)[-_]url)$/

const listed = (connection: string): string[] => connection.toLowerCase().match(/[\w!#$%&'*+.^`|~-]+/g) ?? []

// Each call into Headers crosses into the runtime, and those calls are most of a proxy's own cost.
// So both directions read them in one pass.

/** The names among a response's headers that must not be passed on, and those that hold a URL. */
export function sortResponseHeaders(headers: Headers): [dropped: string[], urls: string[]] {
  const dropped: string[] = []
  const urls: string[] = []
  headers.forEach((value, name) => {
    if (name === 'connection') dropped.push(...listed(value))
    if (HOP_BY_HOP.has(name)) dropped.push(name)
    else if (name === 'location' || name === 'content-location') urls.push(name)
  })
  return [dropped, urls]
}

export function upstreamHeaders(sent: Headers, call: Call, reserved: HeaderValues | undefined): Headers {
  const headers = new Headers(sent)
  let address: string | undefined
  let isWebSocket = false
  sent.forEach((value, name) => {
    if (name === 'connection') for (const named of listed(value)) headers.delete(named)
    // Cloudflare's edge sets this one, replacing any that the client sent.
    else if (name === 'cf-connecting-ip') address = value
    else if (name === 'upgrade') isWebSocket = value.toLowerCase() === 'websocket'
    if (HOP_BY_HOP.has(name) || NOT_FROM_CLIENT.test(name)) headers.delete(name)
  })
  if (isWebSocket) headers.set('upgrade', 'websocket')
  if (address) headers.set('x-forwarded-for', address)
  const proto = call.origin.slice(0, call.origin.indexOf(':'))
  headers.set('x-forwarded-host', call.origin.slice(proto.length + 3))
  headers.set('x-forwarded-proto', proto)
  if (reserved || call.ownHeaders) applyHeaders(headers, { ...reserved, ...call.ownHeaders })
  return headers
}
