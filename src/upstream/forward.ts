import type { Context } from 'hono'
import type { HeaderEdits } from '../config/headers.ts'
import { deferredOf } from '../runtime/deferred.ts'
import { httpError } from '../runtime/errors.ts'
import type { Hop } from '../runtime/exchange.ts'
import { stateOf } from '../runtime/exchange.ts'
import type { ReservedHeaders } from '../runtime/header-edits.ts'
import { applyEdits } from '../runtime/header-edits.ts'
import type { Linker } from '../runtime/linker.ts'
import { noteOutcome } from '../runtime/outcome.ts'
import { overBudget } from '../runtime/over-budget.ts'
import { releaseParsed } from '../runtime/parsed-size.ts'
import { readValue } from '../runtime/request-value.ts'
import { resolveEdits } from '../runtime/resolve-edits.ts'
import { missing } from '../runtime/setting.ts'
import type { UrlTemplates } from './address.ts'
import { type UpstreamPath, upstreamUrl } from './address.ts'
import { type AttemptResult, attempt } from './attempt.ts'
import { bodyOf, type RequestBody } from './body.ts'
import { editQuery } from './edit-query.ts'
import { failOver } from './fail-over.ts'
import { upstreamHeaders } from './forwarding.ts'
import { mapCookies } from './map-cookies.ts'
import type { Mapping } from './map-url.ts'
import { type Base, baseOf, basesOf, hasChoices, type Pool, type UpstreamServer } from './pool.ts'
import { relay } from './relay.ts'
import type { ReverseMap } from './reverse-routes.ts'
import { discardResponse, type Fetcher, type Outgoing, UNCACHED } from './send.ts'
import { DEADLINE, KEEPS_ENCODING } from './state.ts'

/** How requests are forwarded from one site. Durations are in milliseconds. */
export interface ForwardSettings {
  timeout: number
  deadline?: number
  retries?: { count: number; methods: string[]; backoff: number }
  /** The statuses of a failed attempt, where they are not the usual ones. */
  failsOn?: number[]
  /** The most of a body that is kept for a retry or a redirect. */
  buffer?: number
  /** Headers that only the gateway may set. */
  reserved?: ReservedHeaders
  /** Whether the worker may go on to other work with the answer, or after a failure. */
  goesOn?: boolean
}

export interface Forwarding {
  pool: Pool
  settings: ForwardSettings
  reverseMap?: ReverseMap
}

/** What one caller of `forward` does differently. */
export interface Overrides {
  /** Made after the server's own edits. */
  headers?: HeaderEdits
  /** In place of the request's. */
  body?: RequestBody
  requestHeaders?: Headers
}

/** The request's headers with the edits that are for this server alone. */
function headersFor(c: Context, hop: Hop, common: Headers, edits: HeaderEdits[]): Headers {
  const headers = new Headers(common)
  for (const each of edits) applyEdits(headers, resolveEdits(c, hop, each, headers))
  return headers
}

const fetcherFor = ({ service, fetcher }: UpstreamServer, c: Context): Fetcher =>
  service ? (c.env?.[service] ?? missing(service)) : (fetcher ?? globalThis)

/** A binding is told of the client, as when a worker hands it the request itself. */
// @early
function cfFor({ service, fetcher, cf }: UpstreamServer, request: Request): RequestInit['cf'] {
  if (!USES.fetchers || (!service && !fetcher)) return cf ?? UNCACHED
  return cf ? { ...request.cf, ...cf } : request.cf
}

/** Sends the request to an upstream's servers until one answers, and makes that answer the gateway's. */
// @early
export async function forward(
  c: Context,
  hop: Hop,
  forwarding: Forwarding,
  upstreamPath: UpstreamPath,
  overrides?: Overrides,
): Promise<Response> {
  const { pool, settings, reverseMap } = forwarding
  const deferred = USES.policies ? deferredOf(c) : undefined
  const { raw } = deferred?.req ?? c.req
  const method = raw === hop.request ? hop.method : raw.method
  if (USES.upstreamQueries && pool.query)
    upstreamPath = editQuery(upstreamPath, pool.query, (value) => readValue(c, hop, value))
  const retries = USES.failover && settings.retries?.methods.includes(method) ? settings.retries : undefined
  const buffer = ((retries || (USES.followRedirects && pool.followRedirects)) && settings.buffer) || 0
  const headers = upstreamHeaders(overrides?.requestHeaders ?? raw.headers, deferred, hop, settings.reserved)
  const body = overrides && 'body' in overrides ? overrides.body : bodyOf(c, hop, buffer)
  if (USES.heldBodies && body && !settings.goesOn && !hop.depth) releaseParsed(c, hop)
  const proxied = { upstream: pool.name, attempts: 0 }
  noteOutcome(hop.exchange, { proxied })
  const endsAt = USES.failover
    ? Math.min(
        settings.deadline ? Date.now() + settings.deadline : Infinity,
        stateOf(hop, DEADLINE) ?? Infinity,
      )
    : Infinity

  let outgoing!: Outgoing
  let base: Base
  function ask(server: UpstreamServer, isLast: boolean): Promise<AttemptResult> {
    base = baseOf(server, c, hop.origin)
    outgoing = {
      fetcher: USES.fetchers ? fetcherFor(server, c) : globalThis,
      url: upstreamUrl(base, upstreamPath),
      init: { method, headers, redirect: 'manual', cf: cfFor(server, raw) },
      body,
    }
    if (USES.upstreamHeaders && (server.headers || overrides?.headers))
      outgoing.init.headers = headersFor(c, hop, headers, [
        ...(server.headers ?? []),
        overrides?.headers ?? {},
      ])
    // With `Upgrade`, `fetch` would send a GET whatever the method, and so reach what another route guards.
    if (method !== 'GET') outgoing.init.headers.delete('upgrade')
    if (USES.followRedirects && pool.followRedirects)
      outgoing.following = { most: pool.followRedirects, buffer, headers }
    if (USES.cache && stateOf(hop, KEEPS_ENCODING)) outgoing.init.encodeResponseBody = 'manual'
    proxied.attempts++
    const aborts = Boolean(!isLast || settings.goesOn || hop.depth || (body && !body.bytes))
    return attempt(outgoing, settings.timeout, endsAt, aborts, (error) =>
      console.error(`The upstream of ${c.get('route').pattern} failed: ${error} (${pool.name})`),
    )
  }

  const outcome = await (USES.failover && (retries || endsAt < Infinity || hasChoices(pool))
    ? failOver(c, forwarding, { ask, retries, body, buffer, endsAt })
    : ask(pool.members[0], true))
  if (typeof outcome === 'number') throw httpError(outcome)
  if (USES.followRedirects && outgoing.following?.lacksRoom) {
    discardResponse(outcome)
    throw overBudget()
  }
  const mappingOf = (): Mapping => ({
    hop,
    upstreamPath,
    url: outgoing.url,
    bases: [base, ...basesOf(pool, c)],
    sentPrefix: outgoing.init.headers.get('x-forwarded-prefix')?.replace(/\/$/, ''),
    reverseMap,
  })
  const response = relay(outcome, hop, Boolean(settings.goesOn || pool.cookies), mappingOf)
  if (USES.cookieMapping && pool.cookies && response !== outcome) mapCookies(response.headers, mappingOf)
  return response
}

export interface ProxyData extends UrlTemplates, ForwardSettings {
  /** The upstream's instance. */
  pool: number
  /** The instance that maps an upstream's URLs back through the table's other routes to that upstream. */
  reverseMap?: number
}

// @early
export const forwardingOf = async (data: ProxyData, linker: Linker): Promise<Forwarding> => ({
  pool: await linker.instance<Pool>(data.pool),
  settings: data,
  reverseMap: data.reverseMap ? await linker.instance<ReverseMap>(data.reverseMap) : undefined,
})
