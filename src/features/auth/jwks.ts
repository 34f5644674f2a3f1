import type { Context } from 'hono'
import type { JWK } from 'jose'
import { httpError } from '../../runtime/errors.ts'
import type { Setting } from '../../runtime/setting.ts'
import { MAX_WAIT, singleFlight } from '../../runtime/single-flight.ts'
import { fromSetting, type KeyRing, type KeySource, keyRing, type SigningKeys } from './key-ring.ts'

const FRESH_FOR = 600_000
/** How long the last good key set stays usable while its server is failing. */
const USABLE_FOR = 3_600_000
/** The least time between fetches for a key that the set lacks. */
const COOLDOWN = 30_000
const FIRST_BACKOFF = 1000
const MAX_BACKOFF = 60_000

// @early
async function fetchKeys(url: string, signal: AbortSignal): Promise<JWK[]> {
  const response = await fetch(url, {
    headers: { accept: 'application/json, application/jwk-set+json', 'user-agent': 'turnout' },
    redirect: 'manual',
    signal,
  })
  const text = await response.text()
  if (response.status !== 200) throw new Error(`it answered ${response.status}`)
  const { keys } = JSON.parse(text.trim())
  if (!Array.isArray(keys)) throw new Error('it has no list of keys')
  return keys.filter((key) => key?.kty)
}

// @early
function remoteKeys(url: string): SigningKeys {
  let ring: KeyRing | undefined
  let fetched = -Infinity
  /** Above zero while the server is failing. */
  let backoff = 0
  let retryAt = 0
  /** Until when a refresh counts as under way. */
  let busyUntil = 0
  const fetchOnce = singleFlight<void>()

  async function update(signal: AbortSignal): Promise<void> {
    const started = Date.now()
    busyUntil = started + MAX_WAIT
    const keys = await fetchKeys(url, signal)
    // A slow answer must not bring back a key that a later one has removed.
    if (started >= fetched) {
      ring = keyRing(keys, true)
      fetched = started
    }
    backoff = retryAt = busyUntil = 0
  }

  function backOff(error: unknown): void {
    console.error(`The key set cannot be fetched: ${error}`)
    backoff = Math.min(backoff * 2 || FIRST_BACKOFF, MAX_BACKOFF)
    retryAt = Date.now() + backoff
    busyUntil = 0
  }

  const refresh = (c: Context): Promise<void> => fetchOnce(c, url, update, backOff)

  function current(c: Context): KeyRing | undefined {
    const now = Date.now()
    if (now - fetched >= USABLE_FOR) return undefined
    if (now - fetched < FRESH_FOR || now < retryAt || now < busyUntil) return ring
    if (!backoff) return undefined
    // A server that has just failed is not worth waiting for.
    c.executionCtx.waitUntil(refresh(c))
    return ring
  }

  async function load(c: Context, isKeyUnknown?: boolean): Promise<KeyRing> {
    const isDue = isKeyUnknown ? Date.now() - fetched >= COOLDOWN : !current(c)
    if (isDue && Date.now() >= retryAt) await refresh(c)
    // While the server fails, a key that the set lacks may well be a new one.
    if (ring && Date.now() - fetched < USABLE_FOR && !(isKeyUnknown && backoff)) return ring
    const wait = Math.max(1, Math.ceil((retryAt - Date.now()) / 1000))
    throw httpError(503, 'the signing keys cannot be fetched.', { headers: { 'retry-after': `${wait}` } })
  }

  return { current, load }
}

// @early
export const keySet = (url: Setting): KeySource => fromSetting(url, remoteKeys)
