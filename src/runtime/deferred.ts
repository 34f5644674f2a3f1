import type { Context, HonoRequest } from 'hono'
import { copyRequest } from './copy-request.ts'
import type { Hop } from './exchange.ts'
import { applyEdits, type HeaderEdit, twinOf } from './header-edits.ts'

/** A context has its `Deferred` under this key, until something reads `c.req`. */
export const DEFERRED = /* @__PURE__ */ Symbol()

/**
 * What policies have changed in a request that no other code has looked at yet. Reading `c.req` makes the changes,
 * so all code sees them. A proxy makes them in its own copy of the headers instead, and the request is never copied.
 */
export class Deferred {
  /** The request without the deferred changes. */
  req: HonoRequest
  /** Kept, as each `req.raw.headers` is a call into the runtime. */
  headers: Headers | undefined
  /** The hop's edits. Those from `start` on have yet to be made. */
  edits: HeaderEdit[]
  start: number
  /** The request's URL, if it has changed. */
  url: string | undefined
  /** A body that has been read, and how to give the request a new one with the same bytes. */
  body: { bytes: Uint8Array; putBack(req: HonoRequest, bytes: Uint8Array): void } | undefined
  /** Runs once code is about to see the request. */
  onApply: (() => void) | undefined

  constructor(req: HonoRequest, { edits }: Hop) {
    this.req = req
    this.edits = edits
    this.start = edits.length
  }

  apply(): void {
    const { req, edits, start, url } = this
    this.body?.putBack(req, this.body.bytes)
    if (url || edits.length > start) {
      req.raw = copyRequest(req.raw, url ?? req.url)
      applyEdits(req.raw.headers, edits.slice(start))
    }
    this.onApply?.()
  }
}

// @early
export const deferredOf = (c: Context): Deferred | undefined => (c as { [DEFERRED]?: Deferred })[DEFERRED]

/** `c.req.method`, without a call into the runtime while no code can have replaced the request. */
// @early
export const methodOf = (c: Context, hop: Hop): string => (deferredOf(c) ? hop.method : c.req.method)

/** `c.req` for its path and its validated values. Its query, headers and body may lack what is deferred. */
export const peekRequest = (c: Context): HonoRequest => deferredOf(c)?.req ?? c.req

/** `c.req.header(name)` for a name in lower case, without making the deferred changes. */
// @early
export function requestHeader(c: Context, name: string): string | undefined {
  const deferred = deferredOf(c)
  if (!deferred) return c.req.header(name)
  for (let index = deferred.edits.length; index-- > deferred.start; ) {
    const edit = deferred.edits[index]
    if (edit.name === name) return edit.value ?? undefined
    if (name.includes('_') && twinOf(edit.name) === name) return undefined
  }
  deferred.headers ??= deferred.req.raw.headers
  return deferred.headers.get(name) ?? undefined
}

/** Changes the request's headers for all that follows, and its URL too if one is given. */
// @early
export function editRequest(c: Context, hop: Hop, edits: HeaderEdit[], url?: string): void {
  hop.edits.push(...edits)
  const deferred = deferredOf(c)
  if (deferred) deferred.url = url ?? deferred.url
  else {
    c.req.raw = copyRequest(c.req.raw, url ?? c.req.url)
    applyEdits(c.req.raw.headers, edits)
  }
}
