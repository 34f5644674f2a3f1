import type { Context } from 'hono'
import { httpError } from '../../runtime/errors.ts'
import type { Call } from '../../runtime/linker.ts'
import type { HeaderValues } from '../edit-headers.ts'
import { missing } from '../setting.ts'
import { type UpstreamPath, upstreamUrl } from './address.ts'
import { attempt, discard, type Outcome, type Outgoing, TIMED_OUT } from './attempt.ts'
import { bodyOf } from './body.ts'
import { upstreamHeaders } from './forwarding.ts'
import { handBack } from './hand-back.ts'
import { type Base, baseOf, basesOf, type Member, type Pool } from './pool.ts'
import { Turns } from './turns.ts'
import type { WayBack } from './way-back.ts'

export interface RetryData {
  count: number
  methods: string[]
  backoff: number
  buffer: number
}

/** How requests are forwarded from one place in the table. Durations are in milliseconds. */
export interface Terms {
  timeout: number
  retries?: RetryData
  /** Headers that only the gateway may set. */
  reserved?: HeaderValues
  /** Whether the worker may go on to other work with the answer, or after a failure. */
  goesOn?: boolean
}

export interface Forwarding {
  pool: Pool
  terms: Terms
  wayBack?: WayBack
}

// The zone's CDN cache does not know who is calling. This way round it adds no header to the request.
const UNCACHED = { cacheTtlByStatus: { '100-599': -1 } }

const hasFailed = (outcome: Outcome): boolean =>
  typeof outcome === 'number' || (outcome.status >= 502 && outcome.status <= 504)

/** Sends the request to an upstream's members until one answers, and makes that answer the gateway's. */
export async function forward(
  c: Context,
  call: Call,
  { pool, terms, wayBack }: Forwarding,
  upstreamPath: UpstreamPath,
): Promise<Response> {
  const { raw, method } = c.req
  const retries = terms.retries?.methods.includes(method) ? terms.retries : undefined
  const headers = upstreamHeaders(raw.headers, call, terms.reserved)
  const body = bodyOf(c, call, retries?.buffer ?? 0)
  const turns = new Turns(pool.order(c), pool.steers)
  const proxied = { upstream: pool.name, attempts: 0 }
  call.proxied = proxied

  let outcome: Outcome | undefined
  let outgoing: Outgoing
  let base: Base
  for (let member: Member | undefined = turns.next(); member; member = turns.next()) {
    const { service, breaker } = member
    breaker.begin()
    discard(outcome)
    const wait = turns.waitFor(member)
    if (wait > 0) await new Promise((resolve) => setTimeout(resolve, wait))

    base = baseOf(member, c, call.origin)
    outgoing = {
      fetcher: service ? (c.env?.[service] ?? missing(service)) : globalThis,
      url: upstreamUrl(base, upstreamPath),
      init: { method, headers, redirect: 'manual', cf: service ? raw.cf : UNCACHED },
      body,
    }
    if (USES.cache && call.keepsEncoding) outgoing.init.encodeResponseBody = 'manual'
    const isLast = proxied.attempts++ >= (retries?.count ?? 0)
    outcome = await attempt(c, outgoing, terms.timeout, Boolean(!isLast || terms.goesOn || call.depth))
    const failed = hasFailed(outcome)
    const blamesClient = typeof outcome === 'number' && body?.clientAtFault
    if (!blamesClient) breaker.record(!failed)
    if (!failed || isLast || !retries || body?.fits(retries.buffer) === false) break
    if (blamesClient && outcome === TIMED_OUT) break
    turns.fail(member, outcome, retries.backoff * 2 ** (proxied.attempts - 1))
  }

  if (!outcome) {
    const wait = Math.min(...pool.members.map((member) => member.breaker.wait))
    throw httpError(503, undefined, { headers: { 'retry-after': `${Math.ceil(wait / 1000)}` } })
  }
  if (typeof outcome === 'number') throw httpError(outcome)
  return handBack(outcome, call, false, () => ({
    call,
    upstreamPath,
    url: outgoing.url,
    bases: [base, ...basesOf(pool, c)],
    told: outgoing.init.headers.get('x-forwarded-prefix')?.replace(/\/$/, ''),
    wayBack,
  }))
}
