// The state that other features share with a proxy or mirror.
import type { Hop, StateKey } from '../runtime/exchange.ts'

/** When all attempts of all proxies and mirrors must have ended, in milliseconds since 1970. */
export const DEADLINE: StateKey<Hop, number> = /* @__PURE__ */ Symbol()

/** If true, the runtime must not decode the upstream's body. */
export const KEEPS_ENCODING: StateKey<Hop, boolean> = /* @__PURE__ */ Symbol()

/** The upstream body that was relayed. A cache compares with it to know that no code has replaced the body. */
export const UPSTREAM_BODY: StateKey<Hop, ReadableStream | null> = /* @__PURE__ */ Symbol()
