import type { Context, Next } from 'hono'
import type { RequestValue } from '../../config/values.ts'
import { discard } from '../../http/discard.ts'
import { varyOf } from '../../http/vary.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { setState, stateOf } from '../../runtime/exchange.ts'
import { noteOutcome } from '../../runtime/outcome.ts'
import { VALUES_READ } from '../../runtime/request-value.ts'
import { replaceResponse, resetResponse } from '../../runtime/response.ts'
import { KEEPS_ENCODING, UPSTREAM_BODY } from '../../upstream/state.ts'
import { isNotModified, notModified, rangeWanted, revalidation, updated } from './conditions.ts'
import { ageOf, coversError, type Defaults, freshnessOf } from './freshness.ts'
import type { InFlightOutcome } from './in-flight.ts'
import type { Unseen } from './keys.ts'
import { decodedLazily, forbids, setAside, verdictOn, watchesOn } from './middleware.ts'
import { type Reopen, ResponseCopy } from './response-copy.ts'
import type { CacheLookup, CacheStore, StoredResponse } from './store.ts'

export interface CacheData extends Defaults {
  /** Distinguishes the route from any other that matches the same URL. */
  fingerprint: string
  vary?: string[]
  /** The headers from which any `auth` of the table reads an API key. */
  credentials?: string[]
  /** Whether no code of the user's runs between the upstream and the cache, so that a body can stay encoded. */
  keepsEncoding?: boolean
  unseen?: Unseen
}

/** A response in parts, from the target or from the cache. */
export interface Answer {
  status: number
  statusText: string
  headers: Headers
  body: ReadableStream | null
  isEncoded: boolean
}

export interface Fetched {
  /** Undefined if the target failed and the stored response is served instead. */
  answer?: Answer
  /** The target's own status. */
  status: number
  /** Settles when the answer is in the cache. Undefined if it is not to be stored. */
  keeping?: Promise<InFlightOutcome>
  /** Whether the answer is known to fit in the cache. */
  isStored?: boolean
}

const NO_BODY = [204, 205, 304]

/** The cache's own trouble is logged, and never reaches the client. */
export function failed(error: unknown): InFlightOutcome {
  console.error(error)
  return 'failed'
}

function fromStored({ metadata, body }: StoredResponse): Answer {
  const { status, statusText, headers, isEncoded } = metadata
  if (NO_BODY.includes(status)) discard(body)
  return {
    status,
    statusText,
    isEncoded,
    headers: new Headers(headers),
    body: NO_BODY.includes(status) ? null : body,
  }
}

/** One request's reads and writes of the cache, its call to the target, and its response to the client. */
export class CacheTransaction {
  #c: Context
  #hop: Hop
  #data: CacheData
  #store: CacheStore
  #request: Request
  #addOuterHeaders: (headers: Headers) => Headers

  constructor(c: Context, hop: Hop, data: CacheData, store: CacheStore) {
    this.#c = c
    this.#hop = hop
    this.#data = data
    this.#store = store
    this.#request = c.req.raw
    this.#addOuterHeaders = setAside(c)
  }

  /** Asks the target, and stores the response if that is allowed. With `stale`, it revalidates the stored response. */
  async fetch(
    next: Next,
    search: CacheLookup,
    stale?: StoredResponse,
    onNoCache?: () => void,
  ): Promise<Fetched> {
    const [c, hop, request] = [this.#c, this.#hop, this.#request]
    const generation = await this.#store.begin()
    if (!generation) onNoCache?.()
    if (stale) c.req.raw = revalidation(request, new Headers(stale.metadata.headers))
    const isGet = c.req.method === 'GET'
    // A part of an encoded body could not be decoded for a reader.
    const isEncoded =
      Boolean(this.#data.keepsEncoding) && !(this.#hasReader && c.req.raw.headers.has('range'))
    const valuesRead: RequestValue[] = []
    setState(hop, KEEPS_ENCODING, isEncoded)
    setState(hop, VALUES_READ, valuesRead)
    const askedAt = Date.now()
    await next()
    if (stale) c.req.raw = request

    const { status, statusText, headers, body } = c.res
    const { found } = search
    if (found && coversError(found.metadata.freshness, status)) {
      discard(body)
      c.error = undefined
      return { status }
    }
    const isUpstreams = body === stateOf(hop, UPSTREAM_BODY)
    const isConfirmed = stale && status === 304
    const answer: Answer = isConfirmed
      ? fromStored(stale)
      : {
          status,
          statusText,
          headers: new Headers(headers),
          body,
          isEncoded: Boolean(stateOf(hop, KEEPS_ENCODING)) && isUpstreams,
        }
    if (isConfirmed) answer.headers = updated(answer.headers, headers)
    else discard(found?.body)

    const outer = this.#addOuterHeaders(new Headers(answer.headers))
    // Whether code has compressed a body itself cannot be seen from here.
    const isReadable = isConfirmed || isUpstreams || !headers.has('content-encoding')
    const freshness =
      isGet &&
      isReadable &&
      // An error that has no body yet is only a placeholder for a response.
      !(c.error && (status >= 500 || (status >= 400 && !body))) &&
      // `onError` can read what the target never got.
      !(c.error && this.#data.unseen) &&
      !forbids(outer, answer.headers)
        ? freshnessOf(answer.status, outer, askedAt, this.#data)
        : undefined
    const declared = answer.headers.get('content-length')
    // Code may declare a wrong length, and the length of an encoded body says nothing of the decoded one.
    const isExact =
      (isUpstreams || isConfirmed) && (answer.isEncoded || !answer.headers.has('content-encoding'))
    const length = isExact && declared && /^\d+$/.test(declared) ? +declared : undefined
    const copy = freshness && generation && answer.body ? ResponseCopy.of(answer.body, length) : undefined
    if (!freshness || !generation || (answer.body && !copy)) {
      // The stored response is now outdated, unless the target only answered a conditional request or failed.
      if (found && isGet && ![206, 304, 416].includes(answer.status) && status < 500)
        c.executionCtx.waitUntil(this.#store.remove(found).catch(console.error))
      return { answer, status }
    }

    const stored = new Headers(answer.headers)
    if (!stored.has('date')) stored.set('date', new Date().toUTCString())
    const encoding = stored.has('content-encoding') ? ['accept-encoding'] : []
    if (encoding.length && !answer.isEncoded) stored.delete('content-length')
    const values = isConfirmed ? stale.metadata.dependencies.values : valuesRead
    const keep = async (): Promise<InFlightOutcome> => {
      const later = await verdictOn(hop)
      if (!later) {
        if (found) await this.#store.remove(found)
        return 'unshared'
      }
      const names = [
        ...varyOf(outer),
        ...later,
        ...(this.#data.vary ?? []),
        ...(hop.facts?.tested ?? []),
        ...encoding,
      ]
      const dependencies = { headers: [...new Set(names)].sort(), values }
      const { status, statusText, isEncoded } = answer
      const metadata = {
        generation,
        dependencies,
        freshness,
        status,
        statusText,
        isEncoded,
        headers: [...stored],
      }
      const put = (whole: BodyInit | null): Promise<Reopen> => this.#store.keep(search, metadata, whole)
      if (!copy) await put(null)
      else if (!(await copy.store(put))) return 'unshared'
      return ageOf(freshness) < freshness.lifetime + freshness.staleWhileRevalidate ? 'shared' : 'unshared'
    }
    const keeping = keep()
      .catch(failed)
      .finally(() => copy?.release())
    const isStored = !copy || (await copy.fits())
    return { answer: { ...answer, body: copy?.stream() ?? null }, status, keeping, isStored }
  }

  /** Revalidates once the client has its response, by which time the context is free for the target again. */
  async refresh(next: Next): Promise<InFlightOutcome> {
    if (!(await verdictOn(this.#hop))) return 'failed'
    const search = await this.#store.search()
    if (!search.found) return 'failed'
    resetResponse(this.#c)
    setAside(this.#c)
    const { answer, keeping } = await this.fetch(next, search, search.found)
    discard(answer ? answer.body : search.found.body)
    return keeping ?? 'failed'
  }

  /** Answers from the cache: with all of a stored response, a range of it, or a 304. */
  async serve(stored: StoredResponse, cacheStatus: string): Promise<void> {
    const answer = fromStored(stored)
    const { headers } = answer
    const { freshness } = stored.metadata
    const age = Math.floor(ageOf(freshness))
    headers.set('age', `${age}`)
    const { method, headers: asked } = this.#request
    // A range counts encoded bytes, so it cannot be cut from a body that is decoded on the way.
    const canCut = !headers.has('content-encoding') || (answer.isEncoded && !this.#hasReader)
    const range = method === 'GET' && answer.status === 200 && canCut && rangeWanted(asked, headers)
    const part = range && !isNotModified(asked, 200, headers) && (await this.#store.cut(stored, range))
    if (part) {
      discard(answer.body)
      Object.assign(answer, {
        status: part.status,
        statusText: part.statusText,
        body: part.status === 206 ? part.body : null,
      })
      headers.set('content-range', part.headers.get('content-range') as string)
      headers.delete('content-length')
      if (part.status === 416)
        for (const name of ['content-encoding', 'cache-control', 'expires']) headers.delete(name)
    }
    this.send(answer, 'HIT', `${cacheStatus}; ttl=${Math.floor(freshness.lifetime - age)}`, true)
  }

  /**
   * `cacheStatus` goes into `Cache-Status`.
   * With `checksConditions`, the target has not seen the client's preconditions.
   */
  send(answer: Answer, result: 'HIT' | 'MISS', cacheStatus: string, checksConditions: boolean): void {
    const { status, statusText, headers } = answer
    const watches = watchesOn(this.#hop)
    let { body, isEncoded } = answer
    const encoding = headers.get('content-encoding')
    this.#addOuterHeaders(headers)
    noteOutcome(this.#hop.exchange, { cached: result })
    headers.set('x-cache', result)
    headers.append('cache-status', `Turnout; ${cacheStatus}`)
    for (const watch of watches) watch.handedOn = headers
    if (checksConditions && isNotModified(this.#request.headers, status, headers)) {
      discard(body)
      replaceResponse(this.#c, notModified(headers))
      return
    }
    if (body && isEncoded && this.#hasReader && (encoding === 'gzip' || encoding === 'br')) {
      const decoded = decodedLazily(body, encoding)
      if (!this.#hop.depth) watches[0].body = [decoded, body]
      body = decoded
      isEncoded = false
    }
    // Only the target's own response knows whether code has encoded it.
    const isTargets = !isEncoded && body !== null && this.#c.finalized && body === this.#c.res.body
    const response = new Response(
      body,
      isTargets
        ? this.#c.res
        : { status, statusText, headers, encodeBody: isEncoded ? 'manual' : 'automatic' },
    )
    if (isTargets) {
      for (const name of [...response.headers.keys()]) response.headers.delete(name)
      for (const [name, value] of headers) response.headers.append(name, value)
    }
    replaceResponse(this.#c, response)
  }

  /** Whether middleware, or the maker of a sub-request, may read the body. */
  get #hasReader(): boolean {
    return Boolean(this.#hop.depth || watchesOn(this.#hop).length)
  }
}
