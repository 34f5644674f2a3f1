import { methodOf } from '../../runtime/deferred.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'

/** Paths, queries and headers can all hold secrets, so the line has the route's pattern instead. */
export const log = (): FusedPolicy => ({
  enter(c, call) {
    const start = Date.now()
    call.isLogged = true
    return () => {
      const { name, pattern } = call.leaf.route
      console.log(
        JSON.stringify({
          method: methodOf(c, call),
          route: name ?? null,
          pattern: pattern || null,
          status: c.res.status,
          ms: Date.now() - start,
          requestId: c.get('requestId'),
          refusal: call.refusal,
          ...call.proxied,
        }),
      )
    }
  },
})
