import { requestHeader } from '../../runtime/deferred.ts'
import { type HeaderValues, headerSetter, sharedResponseHeaders } from '../../runtime/edit-headers.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'

export function requestId({ header, trust }: { header: string; trust: boolean }): FusedPolicy {
  const setHeaders = headerSetter([header])
  return {
    enter: (c, call) => {
      const sent = trust && requestHeader(c, header)
      const id = sent && /^[\w=.:-]{1,200}$/.test(sent) ? sent : crypto.randomUUID()
      c.set('requestId', id)
      // A computed key in a literal would take V8's slow path.
      const values: HeaderValues = {}
      values[header] = id
      setHeaders(c, call, values)
      return () => sharedResponseHeaders(c, call).set(header, id)
    },
  }
}
