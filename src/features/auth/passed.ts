import type { Context } from 'hono'
import type { Hop, StateKey } from '../../runtime/exchange.ts'
import { setState, stateOf } from '../../runtime/exchange.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'

/** The last `auth` that the request passed, followed by the steps that have already run for its identity. */
export const PASSED: StateKey<Hop, unknown[]> = /* @__PURE__ */ Symbol()

/** A step that follows `auth`. After a rewrite it does not run again, as that would undo the edits made since. */
export function oncePerIdentity(step: (c: Context, hop: Hop) => void): FusedPolicy {
  if (!USES.rewrites) return { enter: step }
  return {
    enter: (c, hop) => {
      const passed = stateOf(hop, PASSED) ?? []
      if (passed.includes(step)) return
      setState(hop, PASSED, [...passed, step])
      step(c, hop)
    },
  }
}
