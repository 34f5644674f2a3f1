import type { JWTVerifyGetKey } from 'jose'
import { createRemoteJWKSet } from 'jose/jwks/remote'
import { httpError } from '../../runtime/errors.ts'
import { readSetting, type Setting } from '../setting.ts'
import type { KeySource } from './jwt.ts'

const TOKEN_FAULTS = ['ERR_JWKS_NO_MATCHING_KEY', 'ERR_JWKS_MULTIPLE_MATCHING_KEYS', 'ERR_JOSE_NOT_SUPPORTED']

/** jose keeps the keys for ten minutes, and fetches again for an unknown key at most every 30 seconds. */
export function keySet(setting: Setting): KeySource {
  const sets = new Map<string, JWTVerifyGetKey>()
  return (c) => {
    const url = readSetting(c, setting)
    const keys = sets.get(url) ?? createRemoteJWKSet(new URL(url))
    sets.set(url, keys)
    return async (header, token) => {
      try {
        return await keys(header, token)
      } catch (error) {
        if (TOKEN_FAULTS.includes((error as { code: string }).code)) throw error
        console.error(error)
        throw httpError(503, 'the signing keys cannot be fetched.')
      }
    }
  }
}
