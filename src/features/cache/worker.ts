import type { Context, Next } from 'hono'
import { discard } from '../../http/discard.ts'
import { errorResponse } from '../../runtime/errors.ts'
import type { Hop } from '../../runtime/exchange.ts'
import type { Policy } from '../../runtime/linker.ts'
import type { TargetPolicy } from '../../runtime/phases.ts'
import { responseHeaders, sharedResponseHeaders } from '../../runtime/response.ts'
import { isConditional } from './conditions.ts'
import { type Directives, directivesOf } from './fields.ts'
import { ageOf, hasValidator, usability } from './freshness.ts'
import { finishedCount, inFlightFor, isPending, startInFlight, waitFor } from './in-flight.ts'
import { ownerOf } from './keys.ts'
import { filterSearch } from './query-filter.ts'
import { type CacheLookup, CacheStore, type StoredResponse } from './store.ts'
import { type CacheData, CacheTransaction, failed } from './transaction.ts'

export { clearAfterWrite, provideClearCache } from './clear.ts'
export { watchMiddleware } from './middleware.ts'

// A request may wait once to learn how the response varies, once for its own variation, and once more after a write or a cancellation.
const MAX_WAITS = 3
// Preconditions that only the origin can judge (RFC 9111 section 4.3.2), and signs of a body, which is not in the key.
const NOT_FOR_A_CACHE = ['if-match', 'if-unmodified-since', 'upgrade', 'transfer-encoding']

/** Why the cache has no part in a request, in the words of RFC 9211. */
function reasonToBypass({ method, headers }: Request, requestDirectives: Directives): string | undefined {
  if (method !== 'GET' && method !== 'HEAD') return 'method'
  const isUnfit =
    NOT_FOR_A_CACHE.some((name) => headers.has(name)) || Number(headers.get('content-length')) > 0
  return isUnfit || requestDirectives.has('no-store') ? 'bypass' : undefined
}

function reasonToForward({ found, head }: CacheLookup): string {
  if (!found) return head ? 'vary-miss' : 'uri-miss'
  return ageOf(found.metadata.freshness) < found.metadata.freshness.lifetime ? 'request' : 'stale'
}

async function forward(
  c: Context,
  next: Next,
  transaction: CacheTransaction,
  search: CacheLookup,
  key: string,
): Promise<void> {
  const { method, headers } = c.req.raw
  const { found } = search
  const canRevalidate =
    found && method === 'GET' && !headers.has('range') && hasValidator(new Headers(found.metadata.headers))
  const stale = canRevalidate ? found : undefined
  const reason = reasonToForward(search)
  const expectsWhole = method === 'GET' && (canRevalidate || !isConditional(headers))
  const finish = expectsWhole && !isPending(inFlightFor(key)) ? startInFlight(key) : undefined
  const { answer, status, keeping, isStored } = await transaction
    .fetch(next, search, stale, () => finish?.('unshared'))
    .catch((error) => {
      finish?.('failed')
      throw error
    })
  if (keeping) c.executionCtx.waitUntil(keeping.then(finish))
  else finish?.(status >= 500 ? 'failed' : 'unshared')

  const cacheStatus = `fwd=${reason}; fwd-status=${status}`
  if (!answer) return transaction.serve(found as StoredResponse, cacheStatus)
  transaction.send(
    answer,
    stale && status === 304 ? 'HIT' : 'MISS',
    isStored ? `${cacheStatus}; stored` : cacheStatus,
    Boolean(stale),
  )
}

const lookUp =
  (data: CacheData): Policy =>
  async (c, next, hop) => {
    const requestDirectives = directivesOf(c.req.raw.headers.get('cache-control'))
    const bypass = reasonToBypass(c.req.raw, requestDirectives)
    if (bypass) {
      await next()
      return void responseHeaders(c).append('cache-status', `Turnout; fwd=${bypass}`)
    }

    const store = await CacheStore.open(
      new URL(hop.origin + hop.path + filterSearch(hop.search, data.unseen?.query)),
      ownerOf(c, hop, data.fingerprint, data.credentials, data.unseen),
    )
    const transaction = new CacheTransaction(c, hop, data, store)
    // Such a request could not use another in-flight request's response.
    // A deep sub-request might be waiting for itself.
    const mayWait =
      !requestDirectives.has('no-cache') && requestDirectives.get('max-age') !== '0' && hop.depth < 2
    let waitedFor: string | undefined
    for (let waits = 0; ; waits++) {
      const landingsBefore = finishedCount()
      const search = await store.search()
      const { found } = search
      const key = store.owner.id + (search.choice ?? '')
      const inFlight = inFlightFor(key)
      const isOutdated = inFlight?.outcome === 'shared' && (inFlight.finishOrder as number) > landingsBefore
      const use = found && usability(found.metadata.freshness, requestDirectives)
      if (use) {
        await transaction.serve(found, waitedFor ? `fwd=${waitedFor}; collapsed` : 'hit')
        if (use === 'while-revalidating' && !isOutdated && !isPending(inFlightFor(key)))
          c.executionCtx.waitUntil(transaction.refresh(next).catch(failed).then(startInFlight(key)))
        return
      }
      if (requestDirectives.has('only-if-cached')) {
        discard(found?.body)
        const { status, statusText, headers, body } = errorResponse(
          c,
          504,
          'the response is not in the cache.',
        )
        return transaction.send(
          { status, statusText, headers, body, isEncoded: false },
          'MISS',
          'detail=only-if-cached',
          false,
        )
      }
      if (!mayWait || waits === MAX_WAITS || !(isOutdated || isPending(inFlight)))
        return forward(c, next, transaction, search, key)

      const outcome = await waitFor(inFlight)
      if (outcome === 'unshared' || outcome === 'failed') return forward(c, next, transaction, search, key)
      discard(found?.body)
      waitedFor = reasonToForward(search)
    }
  }

/** An alternative that rewrites is left to the next route's cache. Where that route has none, the response says so. */
function markRewritten(c: Context, hop: Hop): void {
  if (
    !USES.rewrites ||
    !hop.leaf.details.holdsQueue ||
    c.res.headers.get('cache-status')?.includes('Turnout;')
  )
    return
  const headers = sharedResponseHeaders(c, hop)
  const isRead = hop.method === 'GET' || hop.method === 'HEAD'
  if (isRead) headers.set('x-cache', 'MISS')
  headers.append('cache-status', `Turnout; fwd=${isRead ? 'bypass' : 'method'}`)
}

/** A shared cache by RFC 9111, which also keeps callers apart. */
export function cache(data: CacheData): TargetPolicy {
  const policy = lookUp(data)
  return { queue: () => policy, finish: markRewritten }
}
