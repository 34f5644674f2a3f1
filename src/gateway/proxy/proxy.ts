import type { Context } from 'hono'
import { httpError } from '../../runtime/errors.ts'
import type { Call, Linker, Target } from '../../runtime/linker.ts'
import type { HeaderValues } from '../edit-headers.ts'
import { canHaveBody, isBodyCached } from '../read-body.ts'
import { optionalSetting } from '../setting.ts'
import { type Rewrite, toGateway, type UpstreamPath, upstreamPathOf, upstreamUrl } from './address.ts'
import { attempt, discard, type Outcome } from './attempt.ts'
import { hopByHop, needsNoEdits, URL_HEADERS, upstreamHeaders } from './forwarding.ts'
import { type Base, baseOf, type Member, type Pool, parseBase } from './pool.ts'
import { Upload } from './upload.ts'

export interface RetryData {
  count: number
  methods: string[]
  backoff: number
  buffer: number
}

export interface ProxyData extends Rewrite {
  /** The upstream's instance. */
  pool: number
  timeout: number
  retries?: RetryData
  /** Headers that only the gateway may set. */
  reserved?: HeaderValues
}

const MAX_BACKOFF = 5000

const hasFailed = (outcome: Outcome): boolean =>
  typeof outcome === 'number' || (outcome.status >= 502 && outcome.status <= 504)

function handBack(
  c: Context,
  call: Call,
  upstream: Response,
  pool: Pool,
  base: Base,
  upstreamPath: UpstreamPath,
): Response {
  if (upstream.status === 101) return upstream
  // Middleware and the maker of a sub-request read the headers, and may change them.
  if (!call.leaf.policies && !call.depth && needsNoEdits(upstream.headers)) return upstream
  // The body stays unread, so it passes through in whatever encoding it has.
  const response = new Response(upstream.body, upstream)
  const { headers } = response
  for (const name of hopByHop(headers)) headers.delete(name)
  for (const name of URL_HEADERS) {
    const location = headers.get(name)
    if (!location) continue
    const others = pool.members.flatMap(
      ({ url }) => (url && parseBase(optionalSetting(c, url) ?? '')?.origin) || [],
    )
    headers.set(name, toGateway(location, base, upstreamPath, call, [base.origin, ...others]))
  }
  return response
}

export async function proxy(data: ProxyData, linker: Linker): Promise<Target> {
  const pool = await linker.instance<Pool>(data.pool)
  return async (c, _input, call) => {
    const upstreamPath = upstreamPathOf(data, call)
    const { raw, method } = c.req
    const headers = upstreamHeaders(raw.headers, call, data.reserved)
    const hasBody = canHaveBody({ method })

    const bytes = hasBody && isBodyCached(c) ? await c.req.arrayBuffer() : null
    const stream = hasBody && !bytes ? raw.body : null
    const length = stream && raw.headers.get('content-length')
    const { retries } = data
    const mayRetry = retries?.methods.includes(method) && Number(length) <= retries.buffer
    const members = pool.order(c)
    const proxied = { upstream: pool.name, attempts: 0 }
    call.proxied = proxied

    let upload: Upload | undefined
    let outcome: Outcome | undefined
    let base: Base | undefined
    for (let left = mayRetry ? (retries as RetryData).count : 0, turn = 0; ; left--) {
      // The next member in turn whose circuit is closed.
      let member: Member | undefined
      for (let skipped = 0; !member && skipped < members.length; skipped++) {
        const candidate = members[turn++ % members.length]
        if (!candidate.breaker.wait) member = candidate
      }
      if (!member) break
      member.breaker.begin()
      discard(outcome)
      if (retries && turn > members.length) {
        const longest = Math.min(retries.backoff * 2 ** (proxied.attempts - 1), MAX_BACKOFF)
        await new Promise((resolve) => setTimeout(resolve, (longest * (1 + Math.random())) / 2))
      }

      // Watching an upload has a cost, which a healthy member's requests are spared.
      if (stream && (left || member.breaker.needsProof))
        upload ??= new Upload(stream, length, left && (retries as RetryData).buffer)
      base = baseOf(member, c, call.origin)
      const init = { method, headers, body: bytes ?? upload?.open() ?? stream, redirect: 'manual' }
      proxied.attempts++
      outcome = await attempt(c, member, upstreamUrl(base, upstreamPath), init, data.timeout, left > 0)
      const failed = hasFailed(outcome)
      if (typeof outcome !== 'number' || !stream) member.breaker.record(!failed)
      else if (!upload) member.breaker.suspect()
      else if (!upload.clientAtFault) member.breaker.record(false)
      if (!failed || !left || upload?.canRepeat === false) break
    }

    if (!outcome || !base) {
      const wait = Math.min(...members.map((member) => member.breaker.wait))
      throw httpError(503, undefined, { headers: { 'retry-after': `${Math.ceil(wait / 1000)}` } })
    }
    if (typeof outcome === 'number') throw httpError(outcome)
    return handBack(c, call, outcome, pool, base, upstreamPath)
  }
}
