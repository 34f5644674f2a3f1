import type { Context } from 'hono'
import type { HeaderEdits } from '../../config/headers.ts'
import { deferredOf } from '../../runtime/deferred.ts'
import { httpError } from '../../runtime/errors.ts'
import type { Call } from '../../runtime/linker.ts'
import type { HeaderValues } from '../edit-headers.ts'
import { editHeaders } from '../headers.ts'
import { readValue } from '../request-value.ts'
import { missing } from '../setting.ts'
import { type UpstreamPath, upstreamUrl } from './address.ts'
import { attempt, type Outcome, TIMED_OUT } from './attempt.ts'
import { type Body, bodyOf } from './body.ts'
import { editQuery } from './edit-query.ts'
import { upstreamHeaders } from './forwarding.ts'
import { handBack } from './hand-back.ts'
import { mapCookies } from './map-cookies.ts'
import type { Mapping } from './map-url.ts'
import { type Base, baseOf, basesOf, type Member, type Pool } from './pool.ts'
import { discardResponse, type Outgoing, UNCACHED } from './send.ts'
import { Turns } from './turns.ts'
import type { WayBack } from './way-back.ts'

/** How requests are forwarded from one place in the table. Durations are in milliseconds. */
export interface Terms {
  timeout: number
  deadline?: number
  retries?: { count: number; methods: string[]; backoff: number }
  /** The statuses of a failed attempt, where they are not the usual ones. */
  failsOn?: number[]
  /** The most of a body that is kept for a retry or a redirect. */
  buffer?: number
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

/** What one caller of `forward` does differently. */
export interface Overrides {
  /** Made after the member's own edits. */
  headers?: HeaderEdits
  /** In place of the request's. */
  body?: Body
  requestHeaders?: Headers
}

const UNAVAILABLE = [502, 503, 504]

/** The request's headers with the edits that are for this member alone. */
function headersFor(c: Context, call: Call, common: Headers, edits: HeaderEdits[]): Headers {
  const headers = new Headers(common)
  for (const each of edits) editHeaders(c, call, headers, each)
  return headers
}

/** A binding is told of the client, as when a worker hands it the request itself. */
function cfFor({ service, fetcher, cf }: Member, request: Request): RequestInit['cf'] {
  if (!service && !fetcher) return cf ?? UNCACHED
  return cf ? { ...request.cf, ...cf } : request.cf
}

/** Sends the request to an upstream's members until one answers, and makes that answer the gateway's. */
export async function forward(
  c: Context,
  call: Call,
  { pool, terms, wayBack }: Forwarding,
  upstreamPath: UpstreamPath,
  overrides?: Overrides,
): Promise<Response> {
  const deferred = USES.policies ? deferredOf(c) : undefined
  const { raw, method } = deferred?.req ?? c.req
  if (USES.upstreamQueries && pool.query)
    upstreamPath = editQuery(upstreamPath, pool.query, (value) => readValue(c, call, value))
  const retries = terms.retries?.methods.includes(method) ? terms.retries : undefined
  const buffer = ((retries || pool.followRedirects) && terms.buffer) || 0
  const headers = upstreamHeaders(overrides?.requestHeaders ?? raw.headers, deferred, call, terms.reserved)
  const body = overrides && 'body' in overrides ? overrides.body : bodyOf(c, call, buffer)
  const endsAt = Math.min(terms.deadline ? Date.now() + terms.deadline : Infinity, call.endsAt ?? Infinity)
  const turns = new Turns(pool.order(c), pool.steers)
  const proxied = { upstream: pool.name, attempts: 0 }
  call.proxied = proxied

  let outcome: Outcome | undefined
  let outgoing: Outgoing
  let base: Base
  for (let member = turns.next(); member; member = turns.next()) {
    const { service, breaker } = member
    const wait = turns.waitFor(member)
    if (endsAt < Infinity && Date.now() + wait >= endsAt) {
      outcome ??= TIMED_OUT
      break
    }
    breaker.begin()
    discardResponse(outcome)
    if (wait) await new Promise((resolve) => setTimeout(resolve, wait))

    base = baseOf(member, c, call.origin)
    outgoing = {
      fetcher: service ? (c.env?.[service] ?? missing(service)) : (member.fetcher ?? globalThis),
      url: upstreamUrl(base, upstreamPath),
      init: { method, headers, redirect: 'manual', cf: cfFor(member, raw) },
      body,
    }
    if (USES.upstreamHeaders && (member.headers || overrides?.headers))
      outgoing.init.headers = headersFor(c, call, headers, [
        ...(member.headers ?? []),
        overrides?.headers ?? {},
      ])
    if (USES.followRedirects && pool.followRedirects)
      outgoing.following = { most: pool.followRedirects, buffer, headers }
    if (USES.cache && call.keepsEncoding) outgoing.init.encodeResponseBody = 'manual'

    const isLast = proxied.attempts++ >= (retries?.count ?? 0)
    const aborts = Boolean(!isLast || terms.goesOn || call.depth)
    outcome = await attempt(outgoing, terms.timeout, endsAt, aborts, (error) =>
      console.error(`The upstream of ${c.get('route').pattern} failed: ${error} (${pool.name})`),
    )
    const failed = typeof outcome === 'number' || (terms.failsOn ?? UNAVAILABLE).includes(outcome.status)
    const blamesClient = typeof outcome === 'number' && body?.clientAtFault
    if (!blamesClient) breaker.record(!failed)
    if (!failed || isLast || !retries || body?.fits(buffer) === false) break
    if (blamesClient && outcome === TIMED_OUT) break
    turns.fail(member, outcome, retries.backoff * 2 ** (proxied.attempts - 1))
  }

  if (!outcome) {
    const wait = Math.min(...pool.members.map((member) => member.breaker.wait))
    throw httpError(503, undefined, { headers: { 'retry-after': `${Math.ceil(wait / 1000)}` } })
  }
  if (typeof outcome === 'number') throw httpError(outcome)
  const mappingOf = (): Mapping => ({
    call,
    upstreamPath,
    url: outgoing.url,
    bases: [base, ...basesOf(pool, c)],
    told: outgoing.init.headers.get('x-forwarded-prefix')?.replace(/\/$/, ''),
    wayBack,
  })
  const response = handBack(outcome, call, Boolean(terms.goesOn || pool.cookies), mappingOf)
  if (USES.cookieMapping && pool.cookies && response !== outcome) mapCookies(response.headers, mappingOf)
  return response
}
