import type { Identity } from '../../config/identity.ts'
import { memberAt } from '../../http/dotted-name.ts'
import { editRequest } from '../../runtime/deferred.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'
import { oncePerIdentity } from './passed.ts'

function fieldOf(identity: Identity, field: string): unknown {
  if (field === 'subject' || field === 'scheme') return identity[field]
  return field === 'scopes' ? identity.scopes.join(' ') : memberAt(identity.claims, field)
}

/** Whatever a header cannot hold is percent-encoded. */
function headerValue(value: unknown): string | null {
  if (value === undefined || value === null || value === '') return null
  const text = typeof value === 'object' ? JSON.stringify(value) : `${value}`
  return text.replace(/\p{Cs}/gu, '\ufffd').replace(/[^ -$&-~]+|^ | $/gu, encodeURIComponent)
}

export const forwardIdentity = (fields: [header: string, field: string][]): FusedPolicy =>
  oncePerIdentity((c, hop) => {
    const identity: Identity = c.get('identity')
    editRequest(
      c,
      hop,
      fields.map(([name, field]) => ({ name, value: headerValue(fieldOf(identity, field)) })),
    )
  })
