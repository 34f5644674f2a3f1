import type { Duration } from '../../../config/values.ts'
import {
  hashOf,
  idOf,
  isKeyId,
  type KeyInfo,
  type KeyRecord,
  RECORD_PREFIX,
  RECORD_VERSION,
  randomKey,
  readRecord,
} from './format.ts'
import { checkNames, describeKey, readGrace } from './options.ts'

/** The part of a KV namespace that keys need. A KV binding is one. */
export interface KeyStore {
  get(name: string): Promise<string | null>
  put(name: string, value: string, options?: { metadata?: unknown }): Promise<void>
  delete(name: string): Promise<void>
  list(options: { prefix: string; cursor?: string }): Promise<{
    keys: { name: string; metadata?: unknown }[]
    list_complete: boolean
    cursor?: string
  }>
}

export interface KeyOptions {
  /** Who the key belongs to. It becomes the identity's `subject`, so a subject's keys share its quotas. */
  subject: string
  /** Default: none. */
  scopes?: string[]
  /** Picks a limit from a quota's `plans`. */
  plan?: string
  /** A `Date`, ISO 8601 text, milliseconds since 1970, or a time from now such as `'90d'`. Default: never. */
  expires?: Date | string | number
}

export interface RotateOptions {
  /** How long the old key goes on working, such as `'1d'`. Default: 0, which revokes it. */
  grace?: Duration
}

/** A key that was just made. Nothing can show `key` again. */
export interface NewKey extends KeyInfo {
  key: string
}

// KV's limit on a value's metadata.
const METADATA_BYTES = 1024

const infoOf = (id: string, { subject, scopes, plan, created, expires, replacedBy }: KeyRecord): KeyInfo => ({
  id,
  subject,
  scopes,
  ...(plan && { plan }),
  created,
  ...(expires && { expires }),
  ...(replacedBy && { replacedBy }),
})

/** A copy in the metadata lets one call list a thousand keys. */
function write(kv: KeyStore, id: string, record: KeyRecord): Promise<void> {
  const text = JSON.stringify(record)
  const fits = new TextEncoder().encode(text).length <= METADATA_BYTES
  return kv.put(RECORD_PREFIX + id, text, fits ? { metadata: JSON.parse(text) } : {})
}

function recordName(id: string): string {
  if (isKeyId(id)) return RECORD_PREFIX + id
  // The message does not repeat the text, which may be a key.
  const inKey = idOf(`${id}`)
  throw new TypeError(inKey ? `That is a key; its id is ${inKey}.` : "A key's id is 16 hexadecimal digits.")
}

/**
 * Makes an API key and stores its hash.
 *
 * @example const { id, key } = await createKey(c.env.API_KEYS, { subject: 'acme', plan: 'pro', expires: '90d' })
 */
export async function createKey(kv: KeyStore, options: KeyOptions): Promise<NewKey> {
  const described = describeKey(options)
  const { id, key } = randomKey()
  const record: KeyRecord = { version: RECORD_VERSION, hash: await hashOf(key), ...described }
  await write(kv, id, record)
  return { ...infoOf(id, record), key }
}

/** Every key that has not been revoked, expired ones too, the oldest first. */
export async function listKeys(kv: KeyStore): Promise<KeyInfo[]> {
  const found: KeyInfo[] = []
  let cursor: string | undefined
  do {
    const page = await kv.list({ prefix: RECORD_PREFIX, cursor })
    for (const { name, metadata } of page.keys) {
      const id = name.slice(RECORD_PREFIX.length)
      const stored = metadata ?? (await kv.get(name))
      if (stored !== null) found.push(infoOf(id, readRecord(id, stored)))
    }
    cursor = page.list_complete ? undefined : page.cursor
  } while (cursor)
  return found.sort((a, b) => Date.parse(a.created) - Date.parse(b.created))
}

/** Deletes a key's record, and says whether there was one. docs/keys.md says how soon the key stops working. */
export async function revokeKey(kv: KeyStore, id: string): Promise<boolean> {
  const name = recordName(id)
  const existed = (await kv.get(name)) !== null
  // Even if none was seen: a key that was just made elsewhere may not have arrived here yet.
  await kv.delete(name)
  return existed
}

/**
 * Makes a key with the same subject, scopes, plan and expiry, and ends the old one after `grace`.
 *
 * @example const { key } = await rotateKey(c.env.API_KEYS, id, { grace: '1d' })
 */
export async function rotateKey(kv: KeyStore, id: string, options: RotateOptions = {}): Promise<NewKey> {
  checkNames(options, ['grace'])
  const grace = readGrace(options.grace ?? 0)
  const name = recordName(id)
  const stored = await kv.get(name)
  if (stored === null) throw new Error(`There is no key ${id}.`)
  const old = readRecord(id, stored)
  const { subject, scopes, plan, expires } = old
  // Its expiry is now the end of its grace, which the new key must not inherit.
  if (old.replacedBy)
    throw new Error(`The key ${id} was already replaced by ${old.replacedBy}. Rotate that one.`)
  const end = expires ? Date.parse(expires) : Infinity
  if (end <= Date.now()) throw new Error(`The key ${id} has expired. Create another.`)

  // The new key comes first, so that a failure leaves the caller with one that works.
  const made = await createKey(kv, { subject, scopes, plan, expires })
  const ends = new Date(Math.min(end, Date.now() + grace)).toISOString()
  try {
    await (grace ? write(kv, id, { ...old, expires: ends, replacedBy: made.id }) : kv.delete(name))
  } catch (error) {
    await kv.delete(RECORD_PREFIX + made.id).catch(() => {})
    throw error
  }
  return made
}
