// What an API key looks like, and how it is kept in KV. Both are stored formats: docs/keys.md describes them.

export const RECORD_VERSION = 1
/** A record's name in KV is this and the key's id. */
export const RECORD_PREFIX = 'turnout:key:'

/** What is known of an API key. The key itself is not kept. */
export interface KeyInfo {
  /** Names the key for `revokeKey` and `rotateKey`. It is no secret. */
  id: string
  subject: string
  scopes: string[]
  plan?: string
  /** An ISO 8601 time. */
  created: string
  /** An ISO 8601 time, from which the key is refused. */
  expires?: string
  /** For a rotated key in its grace: the id of the new one. */
  replacedBy?: string
}

export interface KeyRecord extends Omit<KeyInfo, 'id'> {
  version: typeof RECORD_VERSION
  /** SHA-256 of the whole key, in hex. The key is random, so a slow hash would add nothing. */
  hash: string
}

const KEY = /^turnout_([\da-f]{16})_[\da-f]{48}$/

export const isKeyId = (text: unknown): boolean => typeof text === 'string' && /^[\da-f]{16}$/.test(text)

const hex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')

const randomHex = (bytes: number): string => hex(crypto.getRandomValues(new Uint8Array(bytes)))

/** CRC-32, as zlib computes it. */
function checksum(text: string): string {
  let crc = -1
  for (let index = 0; index < text.length; index++) {
    crc ^= text.charCodeAt(index)
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  }
  return (~crc >>> 0).toString(16).padStart(8, '0')
}

export function randomKey(): { id: string; key: string } {
  const id = randomHex(8)
  const body = `turnout_${id}_${randomHex(20)}`
  return { id, key: body + checksum(body) }
}

/** The id in a text that has a key's shape. */
export const idOf = (key: string): string | undefined => KEY.exec(key)?.[1]

export const hasChecksum = (key: string): boolean => key.endsWith(checksum(key.slice(0, -8)))

export const hashOf = async (key: string): Promise<string> =>
  hex(new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(key))))

const isText = (value: unknown): boolean => typeof value === 'string' && value !== ''
const isTime = (value: unknown): boolean => isText(value) && !Number.isNaN(Date.parse(value as string))

/** Throws for a record that this release cannot read, rather than guess at what it allows. */
export function readRecord(id: string, stored: unknown): KeyRecord {
  let record: Partial<KeyRecord> | undefined
  try {
    record = typeof stored === 'string' ? JSON.parse(stored.replace(/^\ufeff/, '')) : stored
  } catch {}
  const { version, hash, subject, scopes, plan, created, expires } = record ?? {}
  if (typeof version === 'number' && version > RECORD_VERSION)
    throw new Error(`The record of the key ${id} has version ${version}, which needs a newer Turnout.`)
  const isWhole =
    version === RECORD_VERSION &&
    isText(hash) &&
    isText(subject) &&
    Array.isArray(scopes) &&
    scopes.every(isText) &&
    (plan === undefined || isText(plan)) &&
    isTime(created) &&
    (expires === undefined || isTime(expires))
  if (!isWhole) throw new Error(`The record of the key ${id} is damaged. Revoke the key.`)
  return record as KeyRecord
}
