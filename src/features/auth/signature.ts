import type { Context } from 'hono'
import type { JWK, ProtectedHeaderParameters } from 'jose'
import { decodeProtectedHeader } from 'jose/decode/protected_header'
import { compactVerify } from 'jose/jws/compact/verify'
import type { KeyRing, SigningKeys, Verified } from './key-ring.ts'

export const MALFORMED = 'the token is malformed'
const UNKNOWN_KEY = "the token's key is unknown"

const utf8 = /* @__PURE__ */ new TextDecoder()

// @early
function parseClaims(payload: Uint8Array): Verified['claims'] | undefined {
  try {
    const claims = JSON.parse(utf8.decode(payload))
    return typeof claims === 'object' && claims && !Array.isArray(claims) ? claims : undefined
  } catch {}
}

/** Several keys of a set may share a `kid`, and a token need not have one. jose refuses a key of the wrong kind. */
// @early
async function tryKeys(token: string, alg: string, kid: unknown, ring: KeyRing): Promise<Verified | string> {
  let refusal = UNKNOWN_KEY
  for (const key of ring.keys) {
    if (ring.isSet && kid !== undefined && kid !== (key as JWK).kid) continue
    try {
      const claims = parseClaims((await compactVerify(token, key)).payload)
      if (!claims) return MALFORMED
      const verified = { alg, claims }
      ring.verified.set(token, verified)
      return verified
    } catch (error) {
      const { code } = error as { code?: string }
      if (code === 'ERR_JWS_INVALID') return MALFORMED
      if (code === 'ERR_JWS_SIGNATURE_VERIFICATION_FAILED') refusal = "the token's signature is wrong"
      else if (refusal === UNKNOWN_KEY) refusal = "the token's algorithm does not suit the key"
    }
  }
  return refusal
}

/** Checks a token's signature, or says why it is refused. */
// @early
export async function verifySignature(
  c: Context,
  token: string,
  keys: SigningKeys,
  algorithms: string[],
): Promise<Verified | string> {
  let header: ProtectedHeaderParameters
  try {
    header = decodeProtectedHeader(token)
  } catch {
    return MALFORMED
  }
  const { alg = '', kid, b64 } = header
  // RFC 7797 section 7: a JWT's payload is always encoded.
  if (b64 === false) return MALFORMED
  if (!algorithms.includes(alg)) return "the token's algorithm is not allowed"

  const ring = keys.current(c) ?? (await keys.load(c))
  const outcome = await tryKeys(token, alg, kid, ring)
  if (typeof outcome !== 'string' || outcome === MALFORMED) return outcome
  const newer = outcome === UNKNOWN_KEY || kid === undefined ? await keys.load(c, true) : ring
  return newer === ring ? outcome : tryKeys(token, alg, kid, newer)
}
