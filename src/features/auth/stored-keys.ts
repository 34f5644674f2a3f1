import type { Context } from 'hono'
import { httpError } from '../../runtime/errors.ts'
import type { Linker } from '../../runtime/linker.ts'
import { Memory } from '../../runtime/memory.ts'
import { missing } from '../../runtime/setting.ts'
import { singleFlight } from '../../runtime/single-flight.ts'
import { isSameSecret, withoutBearer } from './credentials.ts'
import { hasChecksum, hashOf, idOf, type KeyRecord, RECORD_PREFIX, readRecord } from './keys/format.ts'
import { type KeyPlaces, sentKey } from './secrets.ts'
import type { AuthResult, Scheme } from './worker.ts'

const KEPT_FOR = 10_000
const UNKNOWN = 'the key is unknown'

interface LookUp {
  until: number
  record: KeyRecord
  /** When the key expires. */
  ends: number
  /** The key, once it has matched the hash. A returning caller then costs one comparison. */
  key?: string
}

type CheckKey = (c: Context, key: string | undefined) => ReturnType<Scheme>

function verdictOn(id: string, { record: { subject, scopes, plan }, ends }: LookUp): AuthResult {
  if (ends <= Date.now()) return `the key ${id} has expired`
  return { scheme: 'apiKey', subject, scopes: [...scopes], claims: { keyId: id, ...(plan && { plan }) } }
}

/** One for each KV binding, so that its routes share what was looked up. */
export function keyStore(binding: string): CheckKey {
  // Known and unknown keys are cached apart, so that a flood of unknown keys cannot evict real callers' keys.
  const hits = new Memory<LookUp>(500_000)
  const misses = new Memory<number>(200_000)
  const readOnce = singleFlight<LookUp | undefined | 'failed'>()

  async function lookUp(kv: KVNamespace, id: string): Promise<LookUp | undefined> {
    // Counted from before the read, however long that takes.
    const until = Date.now() + KEPT_FOR
    const stored = await kv.get(RECORD_PREFIX + id)
    if (stored === null) return void misses.set(id, until)
    const record = readRecord(id, stored)
    const found = { until, record, ends: record.expires ? Date.parse(record.expires) : Infinity }
    hits.set(id, found)
    return found
  }

  function report(error: unknown): 'failed' {
    console.error(`The key store ${binding} failed: ${error}`)
    return 'failed'
  }

  async function verify(
    c: Context,
    kv: KVNamespace,
    id: string,
    key: string,
    kept?: LookUp,
  ): Promise<AuthResult> {
    const found = kept ?? (await readOnce(c, id, () => lookUp(kv, id), report))
    if (found === 'failed')
      throw httpError(503, 'the key cannot be checked.', { headers: { 'retry-after': '1' } })
    if (!found || !isSameSecret(await hashOf(key), found.record.hash)) return UNKNOWN
    found.key = structuredClone(key)
    return verdictOn(id, found)
  }

  return (c, key) => {
    const kv = c.env?.[binding] ?? missing(binding)
    if (!key) return undefined
    const id = idOf(key)
    if (!id) return 'the key is malformed'
    const now = Date.now()
    if ((misses.get(id) ?? 0) > now) return UNKNOWN
    const last = hits.get(id)
    const kept = last && last.until > now ? last : undefined
    if (kept?.key && isSameSecret(key, kept.key)) return verdictOn(id, kept)
    return hasChecksum(key) ? verify(c, kv, id, key, kept) : 'the key is malformed'
  }
}

export async function storedKey(data: KeyPlaces & { store: number }, linker: Linker): Promise<Scheme> {
  const check = await linker.instance<CheckKey>(data.store)
  return (c) => check(c, withoutBearer(sentKey(c, data)))
}
