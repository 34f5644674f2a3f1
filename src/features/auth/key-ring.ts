import type { Context } from 'hono'
import type { JWK } from 'jose'
import type { EnvValue } from '../../config/values.ts'
import { Memory } from '../../runtime/memory.ts'
import { readSetting } from '../../runtime/setting.ts'

/** A token whose signature is good. Handlers get copies of its claims, so that none can change what the next request sees. */
export interface Verified {
  alg: string
  claims: Record<string, unknown>
  /** Read from the claims on first use. */
  scopes?: string[]
}

/**
 * Signing keys, and the tokens that they have verified.
 * New keys make a new ring, so the tokens of a removed key are forgotten.
 */
export interface KeyRing {
  keys: (JWK | Uint8Array)[]
  /** Whether a token's `kid` picks among the keys. */
  isSet?: boolean
  verified: Memory<Verified>
}

export interface SigningKeys {
  /** The ring, if it can be used without waiting. */
  current(c: Context): KeyRing | undefined
  /** With `isKeyUnknown`, it may look for newer keys than the current ones. */
  load(c: Context, isKeyUnknown?: boolean): KeyRing | Promise<KeyRing>
}

/** Throws if a setting is missing. */
export type KeySource = (c: Context) => SigningKeys

// About a thousand tokens of usual size in each of the memory's two generations.
// @early
export const keyRing = (keys: KeyRing['keys'], isSet?: boolean): KeyRing => ({
  keys,
  isSet,
  verified: new Memory(1_000_000),
})

const always = (ring: KeyRing): SigningKeys => ({ current: () => ring, load: () => ring })

/** Makes the keys again whenever the setting's text changes, as a rotated secret's does. */
// @early
export function fromSetting(setting: string | EnvValue, make: (text: string) => SigningKeys): KeySource {
  let last: string | undefined
  let keys: SigningKeys
  return (c) => {
    const text = readSetting(c, setting)
    if (text !== last) {
      keys = make(text)
      last = text
    }
    return keys
  }
}

export const sharedSecret = (secret: EnvValue): KeySource =>
  fromSetting(secret, (text) => always(keyRing([new TextEncoder().encode(text)])))

export const binarySecret = (secret: EnvValue): KeySource =>
  fromSetting(secret, (text) => {
    let bytes = ''
    try {
      bytes = atob(text.replaceAll('-', '+').replaceAll('_', '/'))
    } catch {}
    if (!bytes) throw new Error(`${secret.name} is not base64.`)
    return always(keyRing([Uint8Array.from(bytes, (char) => char.charCodeAt(0))]))
  })

/** A public key that the build has read. */
export function fixedKey(jwk: JWK): KeySource {
  const keys = always(keyRing([jwk]))
  return () => keys
}
