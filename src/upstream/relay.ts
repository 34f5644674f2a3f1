import { fieldNames } from '../http/field-names.ts'
import type { Hop } from '../runtime/exchange.ts'
import { setState } from '../runtime/exchange.ts'
import { HOP_BY_HOP } from './forwarding.ts'
import { type Mapping, mapHeader, URL_HEADERS } from './map-url.ts'
import { UPSTREAM_BODY } from './state.ts'

/** Nearly every HTTP/1.1 upstream sends these, and workerd leaves them out when it writes a response. */
const isRoutine = (name: string, value: string): boolean =>
  name === 'keep-alive' ||
  name === 'transfer-encoding' ||
  (name === 'connection' && value.toLowerCase() === 'keep-alive')

/** Turns an upstream's response into the gateway's. `mappingOf` is called only if a header may hold a URL. */
// @early
export function relay(upstream: Response, hop: Hop, isRead: boolean, mappingOf: () => Mapping): Response {
  // A copy that is made from the response itself keeps its WebSocket, and has cookies that can be mapped.
  if (upstream.status === 101)
    return USES.cookieMapping && upstream.headers.has('set-cookie') ? new Response(null, upstream) : upstream
  // Middleware and the maker of a sub-request read the headers, and may change them.
  const isCopied = Boolean(isRead || hop.leaf.policies || hop.depth)
  // The body stays unread, so it passes through in whatever encoding it has.
  let response = isCopied ? new Response(upstream.body, upstream) : upstream
  let needsCopy = false
  const names: string[] = []
  const dropped: string[] = []
  const pointing: [name: string, value: string][] = []
  // Each call into Headers crosses into the runtime, so they are read in one pass.
  response.headers.forEach((value, name) => {
    if (USES.policies) names.push(name)
    if (HOP_BY_HOP.includes(name)) {
      dropped.push(name)
      if (isRoutine(name, value)) return
      if (name === 'connection') dropped.push(...fieldNames(value))
      needsCopy = true
    } else if (name !== 'set-cookie' && (value.includes('://') || URL_HEADERS.includes(name)))
      pointing.push([name, value])
  })
  if (!isCopied) {
    if (!needsCopy && !pointing.length) return upstream
    response = new Response(upstream.body, upstream)
  }
  if (USES.cache) setState(hop, UPSTREAM_BODY, response.body)
  if (USES.policies && !isRead) {
    hop.ownResponse = response
    hop.ownHeaderNames = names
  }
  const { headers } = response
  if (pointing.length) {
    const mapping = mappingOf()
    for (const [name, value] of pointing) if (value) headers.set(name, mapHeader(name, value, mapping))
  }
  for (const name of dropped) headers.delete(name)
  return response
}
