export type { KeyInfo } from './features/auth/keys/format.ts'
export {
  createKey,
  type KeyOptions,
  type KeyStore,
  listKeys,
  type NewKey,
  type RotateOptions,
  revokeKey,
  rotateKey,
} from './features/auth/keys/manage.ts'
