import type { Context } from 'hono'
import { byobReader } from '../http/chunks.ts'
import { holdUntilResponse, Share } from '../runtime/body-budget.ts'
import { deferredOf } from '../runtime/deferred.ts'
import type { Hop } from '../runtime/exchange.ts'
import { canHaveBody, clientBodyOf, heldBytes, isBodyCached } from '../runtime/read-body.ts'
import { Upload } from './upload.ts'

/** A request's body, as attempts need it. */
export interface RequestBody {
  /** What to send. A GET's body can be sent only as part of a request. */
  open(): BodyInit | Request | Promise<BodyInit>
  /**
   * Aborted if a body of unknown length breaks off. `fetch` ends a chunked body as if it were whole when its
   * stream fails, and only its signal breaks the request.
   */
  signal?: AbortSignal
  /** The whole body, if a policy has read it. */
  bytes?: Uint8Array
  /** Whether the body can be sent again, given how much may be kept for that. */
  fits(limit: number): boolean
  /** Whether it would fit, had the isolate had the memory to keep it. */
  lacksRoom?(limit: number): boolean
  /** When a part of the body last came from the client or went to the upstream. */
  movedAt?: number
  /** Set while a clock depends on `movedAt`. */
  isTimed?: boolean
  /** Whether the client has gone, or may be what the upstream is waiting for. */
  clientAtFault?: boolean
}

/** The upload behind each stream that was opened from one, so that a body is read and kept once. */
export const uploads = new WeakMap<ReadableStream, Upload>()

const inMemory = (whole: BodyInit | Promise<BodyInit>, bytes?: Uint8Array): RequestBody => ({
  bytes,
  open: () => whole,
  fits: () => true,
})

/** False for a stream that is fed by code, which has no known length and may fail in the middle. */
function isNative(stream: ReadableStream): boolean {
  const reader = byobReader(stream)
  reader?.releaseLock()
  return Boolean(reader)
}

/** A GET's body can be kept only by cloning the request, so room is taken for all of it at once. */
function bodyOfGet(request: Request, hop: Hop, limit: number): RequestBody {
  const length = Number(request.headers.get('content-length') ?? Infinity)
  let isKept = false
  if (USES.heldBodies && limit && length <= limit) {
    const share = new Share()
    isKept = share.resize(length, true)
    holdUntilResponse(hop.exchange, share)
  }
  return {
    open: () => (isKept ? (request.clone() as Request) : request),
    fits: (most) => length <= most && (isKept || !length),
    lacksRoom: (most) => length <= most && !isKept,
  }
}

/** The request's body, if it has one. `limit` is how much of it may have to be sent again. */
// @early
export function bodyOf(c: Context, hop: Hop, limit: number): RequestBody | undefined {
  const deferred = USES.policies ? deferredOf(c) : undefined
  if (deferred?.body) return inMemory(deferred.body.bytes, deferred.body.bytes)
  if (deferred && !deferred.req.raw.body && !hop.request.bodyUsed) return undefined
  const { raw } = c.req
  const stream = raw.body
  if (!canHaveBody(raw.method)) {
    if (!stream || raw.bodyUsed) return undefined
    return bodyOfGet(raw, hop, limit)
  }
  const held = stream && heldBytes.get(stream)
  if (held) return inMemory(held)
  if (!stream || raw.bodyUsed) {
    if (isBodyCached(c)) return inMemory(c.req.arrayBuffer())
    // A copy of a request that has been read has no body.
    if (!stream && !hop.request.bodyUsed) return undefined
    throw new Error(
      "The request's body was read as a stream, so it cannot be sent on. Read c.req.raw.clone().",
    )
  }
  const known = uploads.get(stream)
  if (known) return known.keep(limit)
  const length = raw.headers.get('content-length')
  // Where code has made the body, only the runtime knows its length.
  const isClients = length ? stream === clientBodyOf(hop) : raw.headers.has('transfer-encoding')
  if (!isClients && !limit && isNative(stream))
    return { open: () => stream, fits: () => false, clientAtFault: true }
  const upload = new Upload(stream, isClients && length ? +length : undefined)
  if (USES.heldBodies && limit) holdUntilResponse(hop.exchange, upload)
  return upload.keep(limit)
}
