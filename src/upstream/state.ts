// What other features tell a sender, and learn from it.
import type { Hop, StateKey } from '../runtime/exchange.ts'

/** When all attempts of all senders must have ended, in milliseconds since 1970. */
export const DEADLINE: StateKey<Hop, number> = /* @__PURE__ */ Symbol()

/** If true, the runtime must not decode the upstream's body. */
export const KEEPS_ENCODING: StateKey<Hop, boolean> = /* @__PURE__ */ Symbol()

/** The body that was handed back, by which a cache knows that no code has replaced it. */
export const UPSTREAM_BODY: StateKey<Hop, ReadableStream | null> = /* @__PURE__ */ Symbol()
