import { methodOf } from '../../runtime/deferred.ts'
import { setState } from '../../runtime/exchange.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'
import { IS_LOGGED, outcomeOf } from '../../runtime/outcome.ts'
import { observe } from '../../runtime/phases.ts'

/** Paths, queries and headers can all hold secrets, so the line has the route's pattern instead. */
export const log = (): FusedPolicy => ({
  enter(c, hop) {
    const start = Date.now()
    setState(hop.exchange, IS_LOGGED, true)
    return observe(c, hop, log, (status) => {
      const { name, pattern } = hop.leaf.route
      const { refusal, proxied } = outcomeOf(hop.exchange)
      console.log(
        JSON.stringify({
          method: methodOf(c, hop),
          route: name ?? null,
          pattern: pattern || null,
          status,
          ms: Date.now() - start,
          requestId: c.get('requestId'),
          refusal,
          ...proxied,
        }),
      )
    })
  },
})
