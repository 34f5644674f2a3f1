import type { Identity } from '../../config/auth.ts'
import type { Policy } from '../../runtime/linker.ts'
import { claimAt } from '../claim.ts'
import { type HeaderValues, setRequestHeaders } from '../edit-headers.ts'

function fieldOf(identity: Identity, field: string): unknown {
  if (field === 'subject' || field === 'scheme') return identity[field]
  return field === 'scopes' ? identity.scopes.join(' ') : claimAt(identity.claims, field)
}

/** Whatever a header cannot hold is percent-encoded. */
function headerValue(value: unknown): string | null {
  if (value === undefined || value === null || value === '') return null
  const text = typeof value === 'object' ? JSON.stringify(value) : `${value}`
  return text.replace(/\p{Cs}/gu, '\ufffd').replace(/[^ -$&-~]+|^ | $/gu, encodeURIComponent)
}

export const forwardIdentity =
  (fields: [header: string, field: string][]): Policy =>
  (c, next, call) => {
    const identity: Identity = c.get('identity')
    const values: HeaderValues = {}
    for (const [name, field] of fields) values[name] = headerValue(fieldOf(identity, field))
    setRequestHeaders(c, call, values)
    return next()
  }
