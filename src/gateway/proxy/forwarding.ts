import type { Call } from '../../runtime/steps.ts'
import { applyHeaders, type HeaderValues } from '../edit-headers.ts'

// Hop-by-hop headers: RFC 9110 section 7.6.1, with the older names that RFC 2616 section 13.5.1 lists.
const OF_THE_CONNECTION = ['connection', 'keep-alive', 'te', 'trailer', 'transfer-encoding', 'upgrade']
const OF_A_PROXY = ['proxy-authenticate', 'proxy-authorization', 'proxy-connection']
const HOP_BY_HOP = [...OF_THE_CONNECTION, ...OF_A_PROXY]

const NOT_FROM_CLIENT = new RegExp(
  `^(${HOP_BY_HOP.join('|')}|expect|forwarded|x[-_]forwarded([-_].*)?|(x[-_]real|x[-_]client|true[-_]client)[-_]ip|x[-_](original|rewrite)[-_]url)$`,
)

export const URL_HEADERS = ['location', 'content-location']

const listed = (connection: string | null): string[] =>
  connection?.toLowerCase().match(/[\w!#$%&'*+.^`|~-]+/g) ?? []

export const hopByHop = (headers: Headers): string[] => [...HOP_BY_HOP, ...listed(headers.get('connection'))]

/**
 * Whether a response can be sent on as it is. The runtime leaves out the connection's own headers when it writes one,
 * and nearly every HTTP/1.1 upstream sends some, so those alone are not worth a copy.
 */
export function needsNoEdits(headers: Headers): boolean {
  let isClean = true
  headers.forEach((value, name) => {
    if (
      name === 'connection'
        ? !/^(keep-alive|close)$/i.test(value)
        : name.startsWith('proxy-') || name.endsWith('location')
    )
      isClean = false
  })
  return isClean
}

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
  if (address) headers.set('x-forwarded-for', address)
  const proto = call.origin.slice(0, call.origin.indexOf(':'))
  headers.set('x-forwarded-host', call.origin.slice(proto.length + 3))
  headers.set('x-forwarded-proto', proto)
  if (reserved || call.ownHeaders) applyHeaders(headers, { ...reserved, ...call.ownHeaders })
  return headers
}
