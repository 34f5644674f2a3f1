/** Who a request was authenticated as. */
export interface Identity {
  scheme: 'bearer' | 'apiKey' | 'basic' | 'jwt'
  /** The token's `sub`, the stored key's subject, the user's name, or the name of the secret that matched. */
  subject: string
  scopes: string[]
  /** A token's claims. A stored key has `keyId`, and `plan` if it was given one. */
  claims: Record<string, unknown>
}

/** What tells callers apart. A request without it is counted by address, and an IPv6 address by its /64. */
export type CallerKey =
  | 'address'
  | 'identity'
  | {
      /** The request header whose value tells callers apart. */
      header: string
    }
