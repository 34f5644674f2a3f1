import type { Context } from 'hono'
import type { Call } from '../../runtime/steps.ts'
import { applyHeaders, type HeaderValues } from '../edit-headers.ts'
import { clientAddress } from '../setting.ts'

// RFC 9110 section 7.6.1, with the older names that RFC 2616 section 13.5.1 lists.
const HOP_BY_HOP =
  /^(connection|keep-alive|proxy-(authenticate|authorization|connection)|te|trailer|transfer-encoding|upgrade)$/
const NOT_FROM_CLIENT =
  /^(host|expect|forwarded|x[-_]forwarded([-_].*)?|(x[-_]real|x[-_]client|true[-_]client)[-_]ip|x[-_](original|rewrite)[-_]url)$/

/** The names among `headers` that must not be passed on. */
export function hopByHop(headers: Headers, also?: RegExp): string[] {
  const named = headers
    .get('connection')
    ?.toLowerCase()
    .split(/\s*,\s*/)
  return [...headers.keys()].filter(
    (name) => HOP_BY_HOP.test(name) || also?.test(name) || named?.includes(name),
  )
}

export function upstreamHeaders(c: Context, call: Call, reserved: HeaderValues | undefined): Headers {
  const headers = new Headers(c.req.raw.headers)
  const isWebSocket = headers.get('upgrade')?.toLowerCase() === 'websocket'
  for (const name of hopByHop(headers, NOT_FROM_CLIENT)) headers.delete(name)
  if (isWebSocket) headers.set('upgrade', 'websocket')

  const [proto, host] = call.origin.split('://')
  const address = clientAddress(c)
  if (address) headers.set('x-forwarded-for', address)
  headers.set('x-forwarded-host', host)
  headers.set('x-forwarded-proto', proto)
  // RFC 7239 section 6.
  const client = address?.includes(':') ? JSON.stringify(`[${address}]`) : (address ?? 'unknown')
  headers.set('forwarded', `for=${client};host=${JSON.stringify(host)};proto=${proto}`)
  if (reserved || call.ownHeaders) applyHeaders(headers, { ...reserved, ...call.ownHeaders })
  return headers
}
