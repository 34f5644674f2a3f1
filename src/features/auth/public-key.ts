import type { JWK } from 'jose'
import { importJWK, importSPKI, importX509 } from 'jose/key/import'
import type { EnvValue } from '../../config/values.ts'
import { fromSetting, type KeyRing, type KeySource, keyRing } from './key-ring.ts'

// A key does not say which algorithm it is for, so one is tried for each kind of key.
const KINDS = ['RS256', 'ES256', 'ES384', 'ES512', 'Ed25519']

const PEM = /-----BEGIN ([A-Z ]+)-----(.*?)-----END \1-----/s

/** Wraps a bare RSA key as RFC 5280 section 4.1 has it, since WebCrypto reads no other form. */
function asSpki(base64: string): string {
  const der = (tag: number, content: string): string =>
    String.fromCharCode(tag, 0x82, content.length >> 8, content.length & 255) + content
  const rsaEncryption = atob('MA0GCSqGSIb3DQEBAQUA')
  const spki = der(0x30, rsaEncryption + der(0x03, `\0${atob(base64)}`))
  return `-----BEGIN PUBLIC KEY-----\n${btoa(spki)}\n-----END PUBLIC KEY-----`
}

async function readAs(text: string, kind: string): Promise<JWK | undefined> {
  if (text.startsWith('{')) {
    const jwk = JSON.parse(text)
    const key = await importJWK(jwk, jwk.alg ?? kind)
    return 'type' in key && key.type === 'public' ? jwk : undefined
  }
  // A key on one line, as in a dotenv file, spells its line breaks out.
  const [pem = '', label, body] = PEM.exec(text.replace(/\\[rn]/g, '\n')) ?? []
  const read = label === 'CERTIFICATE' ? importX509 : importSPKI
  const key = await read(label === 'RSA PUBLIC KEY' ? asSpki(body) : pem, kind, { extractable: true })
  return { ...((await crypto.subtle.exportKey('jwk', key)) as JWK), alg: undefined }
}

/** A public key in a variable: PEM, or a JWK's JSON. */
export const publicKey = (setting: EnvValue): KeySource =>
  fromSetting(setting, (text) => {
    let ring: KeyRing | undefined
    return {
      current: () => ring,
      async load() {
        for (const kind of KINDS) {
          const jwk = ring ? undefined : await readAs(text.trim(), kind).catch(() => undefined)
          if (jwk) ring = keyRing([jwk])
        }
        if (ring) return ring
        throw new Error(`${setting.name} is not a public JWK, or a public key or certificate in PEM.`)
      },
    }
  })
