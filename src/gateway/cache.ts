import type { Context } from 'hono'
import { sha256 } from 'hono/utils/crypto'
import type { Call, Policy } from '../runtime/linker.ts'
import { responseHeaders } from './edit-headers.ts'

export interface CacheData {
  ttl?: number
  vary?: string[]
}

// Headers that may say who is calling, whether to this gateway, to middleware or to an upstream.
const CREDENTIAL = /auth|cookie|token|key|secret|session|jwt|user(?!-agent)|tenant|signature/
// RFC 9110 section 15.1, less those that describe the method or the server.
const STORABLE = [200, 203, 204, 300, 301, 308, 404, 410]
// A copy is held in memory for as long as the client reads more slowly than the cache.
const MAX_BYTES = 25 * 1024 * 1024
const ORIGINAL = 'x-turnout-original'
const VARIANTS = 'x-turnout-variants'

/** For how many seconds a shared cache may keep the response (RFC 9111 sections 3 and 4.2.1). */
function lifetime({ status, headers }: Response, ttl = 0): number {
  const control = headers.get('cache-control') ?? ''
  if (
    !STORABLE.includes(status) ||
    /\b(no-store|no-cache|private)\b/i.test(control) ||
    headers.has('set-cookie') ||
    headers.get('vary')?.includes('*') ||
    headers.get('content-type')?.includes('event-stream') ||
    Number(headers.get('content-length')) > MAX_BYTES
  ) {
    return 0
  }
  const maxAge = (/\bs-maxage="?(\d*)/i.exec(control) ?? /\bmax-age="?(\d*)/i.exec(control))?.[1]
  const expires = headers.get('expires')
  const own = maxAge ?? (expires === null ? undefined : (Date.parse(expires) - Date.now()) / 1000 || 0)
  return Math.floor(own === undefined ? (status === 200 ? ttl : 0) : +own - (Number(headers.get('age')) || 0))
}

/** Makes cache keys for a request as it is now, before later policies change its headers. */
function keysFor(c: Context, call: Call, vary: string[]): (names?: string) => Promise<string> {
  const headers = new Headers(c.req.raw.headers)
  const caller = [...headers].filter(([name]) => CREDENTIAL.test(name) || vary.includes(name))
  const tested = [...(call.facts?.tested ?? [])].map((name) => headers.get(name))
  const base = [call.leaf.details.when, tested, call.path, call.search, c.get('identity'), caller]
  return async (names) => {
    const varying = names?.split(/\s*,\s*/).map((name) => [name, /^[\w-]+$/.test(name) && headers.get(name)])
    return `${call.origin}/${await sha256(JSON.stringify([base, varying]))}`
  }
}

function stored(response: Response, seconds: number): Response {
  const copy = new Response(response.body, response)
  const { headers } = copy
  // The runtime decodes gzip and br as it reads and encodes them as it sends. The local cache would do that twice.
  const own = ['cache-control', 'vary', 'age', 'content-encoding'].map(
    (name) => [name, headers.get(name)] as const,
  )
  if (headers.has('content-encoding')) headers.delete('content-length')
  for (const [name] of own) headers.delete(name)
  headers.set(ORIGINAL, JSON.stringify([Date.now(), own]))
  headers.set('cache-control', `s-maxage=${seconds}`)

  return copy
}

function restored(found: Response): Response {
  const response = new Response(found.body, found)
  const { headers } = response
  const [storedAt, own]: [number, [string, string | null][]] = JSON.parse(headers.get(ORIGINAL) as string)
  for (const [name, value] of [...own, [ORIGINAL, null]] as typeof own) {
    if (value === null) headers.delete(name)
    else headers.set(name, value)
  }
  headers.set(
    'age',
    `${(Number(headers.get('age')) || 0) + Math.max(0, Math.floor((Date.now() - storedAt) / 1000))}`,
  )
  headers.set('x-cache', 'HIT')
  return response
}

/** The Cache API ignores `Vary`, so a response that has one is kept behind a note of the headers it names. */
export const cache =
  ({ ttl, vary = [] }: CacheData): Policy =>
  async (c, next, call) => {
    const { method, headers } = c.req.raw
    const wishes = headers.get('cache-control') ?? ''
    const bypasses = headers.has('range') || headers.has('upgrade') || /\bno-store\b/i.test(wishes)
    if ((method !== 'GET' && method !== 'HEAD') || bypasses) return next()

    const store = await caches.open('turnout')
    const keyFor = keysFor(c, call, vary)
    const key = await keyFor()
    if (!/\b(no-cache|max-age=0)\b/i.test(wishes)) {
      // A cache that fails is a miss.
      const lookUp = (at: string): Promise<Response | undefined> => store.match(at).catch(() => undefined)
      let found = await lookUp(key)
      const names = found?.headers.get(VARIANTS)
      if (names) found = await lookUp(await keyFor(names))
      if (found) return restored(found)
    }

    call.valuesRead = []
    await next()
    const isEncoded = c.res.headers.has('content-encoding')
    // Whether a handler has compressed its body itself cannot be seen from here.
    const seconds =
      method === 'GET' && !call.valuesRead.length && (!isEncoded || call.proxied) ? lifetime(c.res, ttl) : 0
    responseHeaders(c).set('x-cache', 'MISS')
    if (seconds <= 0) return
    const copy = stored(c.res.clone(), seconds)
    const names = [c.res.headers.get('vary'), isEncoded && 'accept-encoding'].filter(Boolean).join()
    const puts = [store.put(names ? await keyFor(names) : key, copy)]
    if (names)
      puts.push(store.put(key, stored(new Response(null, { headers: { [VARIANTS]: names } }), seconds)))
    c.executionCtx.waitUntil(Promise.all(puts).catch(console.error))
  }
