import type { Exchange, Hop, StateKey } from './exchange.ts'

/** Credentials by their place in the request, such as `header authorization` or `query key`. */
export type Credentials = Record<string, string>

/** What `hideCredentials` has removed. Limits may still count by it, and it still tells callers apart. */
export const HIDDEN: StateKey<Hop, Credentials> = /* @__PURE__ */ Symbol()

/** For a sub-request that was given its parent's headers: what was hidden from those. No code sees it, but `auth` does. */
export const HANDED_DOWN: StateKey<Exchange, Credentials> = /* @__PURE__ */ Symbol()
