export type { KeyInfo } from './gateway/keys/format.ts'
export {
  createKey,
  type KeyOptions,
  type KeyStore,
  listKeys,
  type NewKey,
  type RotateOptions,
  revokeKey,
  rotateKey,
} from './gateway/keys/manage.ts'
