import type { Identity } from '../../config/identity.ts'
import { claimAt } from '../../http/dotted-name.ts'
import { type HeaderValues, headerSetter } from '../../runtime/edit-headers.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'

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

export function forwardIdentity(fields: [header: string, field: string][]): FusedPolicy {
  const setHeaders = headerSetter(fields.map(([name]) => name))
  return {
    enter(c, call) {
      const identity: Identity = c.get('identity')
      const values: HeaderValues = {}
      for (const [name, field] of fields) values[name] = headerValue(fieldOf(identity, field))
      setHeaders(c, call, values)
    },
  }
}
