import { editRequest, requestHeader } from '../../runtime/deferred.ts'
import { once } from '../../runtime/exchange.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'
import { sharedResponseHeaders } from '../../runtime/response.ts'

// @early
const newId = (): string => crypto.randomUUID()

// @early
export function requestId({ header, trust }: { header: string; trust: boolean }): FusedPolicy {
  const policy: FusedPolicy = {
    enter: (c, hop) => {
      const sent = trust && requestHeader(c, header)
      // The alternatives of a `firstOf` may each lead here.
      const id =
        sent && /^[\w=.:+/|;@~{}-]{1,200}$/.test(sent)
          ? sent
          : USES.rewrites
            ? once(hop.exchange, policy, newId)
            : newId()
      c.set('requestId', id)
      editRequest(c, hop, [{ name: header, value: id, isLabel: true }])
      return () => sharedResponseHeaders(c, hop).set(header, id)
    },
  }
  return policy
}
