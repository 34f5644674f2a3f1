import { byobReader } from '../../http/chunks.ts'
import { discard } from '../../http/discard.ts'
import { CHUNK_OVERHEAD, Share } from '../../runtime/body-budget.ts'

/** The largest body that is stored. */
export const MAX_BYTES = 25 * 1024 * 1024
const CHUNK = 64 * 1024
/** How far a client may be behind a body of unknown length, unless there is room for the largest body. */
const MAX_LAG = 1024 * 1024
/** How long the headers wait for a body of unknown length, to say whether it is stored. */
const HEADERS_WAIT = 100

/** The stored body from an offset on, if the cache has it. */
export type Reopen = (offset: number) => Promise<ReadableStream | null | undefined>

function streamOf(chunks: Uint8Array[], length: number): ReadableStream {
  const { readable, writable } = new FixedLengthStream(length)
  const writer = writable.getWriter()
  async function write(): Promise<void> {
    for (const chunk of chunks) await writer.write(chunk)
    await writer.close()
  }
  write().catch(() => {})
  return readable
}

/**
 * A response's body on its way to both the client and the cache. It is stored only once it is whole, because a cache
 * may store a broken stream as if it were whole. `tee()` would hold all that a slow client has yet to read, uncounted.
 */
export class ResponseCopy {
  #body: ReadableStream
  #length: number | undefined
  #share: Share
  #chunks: Uint8Array[] = []
  #size = 0
  /** The client's place, in `#chunks` and in bytes. */
  #next = 0
  #sent = 0
  #hasClient = true
  /** Whether chunks that the client has are still needed. */
  #isKept = true
  #isFilling = true
  #isWhole = false
  #filled: Promise<void>
  #wake: (() => void) | undefined
  /** What the client gets after `#chunks`: the target's unread body, or the stored one. */
  #rest: ReadableStream | undefined
  #reopening: Promise<void> | undefined
  #failure: [error: unknown] | undefined

  /** Undefined if the body is known to be too large, alone or together with the others being held. */
  static of(body: ReadableStream, length: number | undefined): ResponseCopy | undefined {
    const share = new Share()
    return (length ?? 0) <= MAX_BYTES && share.resize(length ?? 0, true)
      ? new ResponseCopy(body, length, share)
      : undefined
  }

  constructor(body: ReadableStream, length: number | undefined, share: Share) {
    this.#body = body
    this.#length = length
    this.#share = share
    this.#filled = this.#fill()
      .catch((error) => {
        this.#failure = [error]
      })
      .then(() => {
        this.#isFilling = false
        this.#wake?.()
        this.#trim()
      })
  }

  async #fill(): Promise<void> {
    // The runtime's own streams would otherwise come a few kilobytes at a time.
    const byob = byobReader(this.#body)
    const reader = byob ?? this.#body.getReader()
    let buffer: ArrayBufferLike = new ArrayBuffer(Math.min(this.#length || CHUNK / 4, CHUNK))
    while (this.#isKept && this.#makeRoom()) {
      const { value, done }: { value?: unknown; done: boolean } = await (byob
        ? byob.read(new Uint8Array(buffer))
        : (reader as ReadableStreamDefaultReader).read())
      if (done) {
        this.#isWhole = true
        return
      }
      if (!ArrayBuffer.isView(value)) throw new TypeError("A response's stream must give bytes.")
      const chunk = new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
      this.#chunks.push(chunk.slice())
      this.#size += chunk.length
      if (byob)
        buffer = this.#size > CHUNK && value.buffer.byteLength < CHUNK ? new ArrayBuffer(CHUNK) : value.buffer
      this.#wake?.()
    }
    reader.releaseLock()
    this.#rest = this.#body
  }

  #makeRoom(): boolean {
    // A body that is given up leaves in memory what the client has not read, so that much is kept small.
    const lags = this.#length === undefined && this.#hasClient && this.#size - this.#sent > MAX_LAG
    const bytes = Math.max(this.#size + this.#chunks.length * CHUNK_OVERHEAD, lags ? MAX_BYTES : 0)
    return this.#size <= MAX_BYTES && (bytes <= this.#share.bytes || this.#share.resize(bytes, true))
  }

  /** Lets go of what neither the cache nor the client needs. */
  #trim(): void {
    if (this.#isKept) return
    if (this.#hasClient) this.#chunks.splice(0, this.#next)
    else {
      this.#chunks = []
      discard(this.#rest)
    }
    this.#next = 0
    this.#share.resize(this.#chunks.length ? Math.min(this.#size - this.#sent, this.#share.bytes) : 0)
  }

  /** Whether the body is known to fit. One of unknown length that is still arriving may yet prove too large. */
  async fits(): Promise<boolean> {
    if (this.#length !== undefined) return true
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, HEADERS_WAIT)
      this.#filled.then(() => resolve(clearTimeout(timer)))
    })
    return this.#isWhole
  }

  /** The body for the client. */
  stream(): ReadableStream {
    const length = this.#isWhole ? this.#size : this.#length
    const { readable, writable } =
      length === undefined ? new IdentityTransformStream() : new FixedLengthStream(length)
    this.#send(writable)
      .catch(() => {})
      .then(() => {
        this.#hasClient = false
        this.#trim()
      })
    return readable
  }

  async #send(writable: WritableStream): Promise<void> {
    const writer = writable.getWriter()
    for (;;) {
      if (this.#reopening) await this.#reopening
      const chunk = this.#chunks[this.#next]
      if (chunk) {
        this.#next++
        this.#sent += chunk.length
        await writer.write(chunk)
        this.#trim()
      } else if (this.#isFilling)
        await new Promise<void>((resolve) => {
          this.#wake = resolve
        })
      else if (this.#failure) return writer.abort(this.#failure[0])
      else if (!this.#rest) return writer.close()
      else {
        writer.releaseLock()
        return this.#rest.pipeTo(writable)
      }
    }
  }

  /** Passes the whole body to `put`. False if it proved too large. A client that is behind then reads from the cache. */
  async store(put: (whole: BodyInit) => Promise<Reopen>): Promise<boolean> {
    await this.#filled
    if (this.#failure) throw this.#failure[0]
    if (!this.#isWhole) return false
    const reopen = await put(this.#chunks.length === 1 ? this.#chunks[0] : streamOf(this.#chunks, this.#size))
    if (this.#hasClient && this.#size - this.#sent > CHUNK) {
      this.#reopening = reopen(this.#sent).then((rest) => {
        if (!rest) return
        this.#rest = rest
        this.#chunks = []
      })
      await this.#reopening
    }
    return true
  }

  /** Ends the cache's part. The client still gets the whole body. */
  release(): void {
    this.#isKept = false
    this.#trim()
  }
}
