import type { RequestBody } from './body.ts'

const CHUNK = 64 * 1024
// Each read leaves a little garbage, so a large body is read in fewer pieces.
const LARGE_CHUNK = 1024 * 1024

/** A request's body on its way upstream: watched for progress, and kept up to a limit so that it can be sent again. */
export class Upload implements RequestBody {
  movedAt = 0
  isTimed = false
  #controller: AbortController | undefined
  #isReplayed = false
  #body: ReadableStream<Uint8Array>
  #reader: ReadableStreamBYOBReader | ReadableStreamDefaultReader<Uint8Array>
  /** Reading into one buffer leaves no garbage behind a large body. Only the runtime's own streams allow it. */
  #buffer: ArrayBufferLike | undefined
  #limit = CHUNK
  #length: number | undefined
  #chunks: Uint8Array[] = []
  #size = 0
  /** Pending while the client owes more of the body, and rejected if the client has gone. */
  #reading: Promise<void> | undefined
  #ended = false
  #broken = false
  #attempt = 0

  constructor(body: ReadableStream<Uint8Array>, length: number | undefined) {
    this.#body = body
    this.#length = length
    if (length === undefined) this.#controller = new AbortController()
    try {
      this.#reader = body.getReader({ mode: 'byob' })
      this.#buffer = new ArrayBuffer(Math.min(length || CHUNK, CHUNK))
    } catch {
      this.#reader = body.getReader()
    }
  }

  /** Asks that the body be kept, if it is no larger than this. */
  keep(limit: number): this {
    this.#isReplayed ||= limit > 0
    if (this.fits(limit)) this.#limit = Math.max(this.#limit, limit)
    return this
  }

  fits(limit: number): boolean {
    return (this.#length ?? this.#size) <= limit && !this.#broken
  }

  get signal(): AbortSignal | undefined {
    return this.#controller?.signal
  }

  get clientAtFault(): boolean {
    return this.#reading !== undefined
  }

  async #read(): Promise<void> {
    const isKept = this.#size <= this.#limit
    const buffer = this.#buffer
    const reader = this.#reader
    const { value, done } = await (buffer
      ? reader.read(new Uint8Array(buffer))
      : (reader as ReadableStreamDefaultReader).read()
    ).catch((error) => {
      this.#broken = true
      this.#controller?.abort()
      throw error
    })
    this.#size += done ? 0 : value.length
    this.#ended = done || this.#size === this.#length
    if (!done) this.#chunks.push(buffer && isKept && !this.#ended ? value.slice() : value)
    this.#buffer &&= value?.buffer
    this.movedAt = Date.now()
    this.#reading = undefined
  }

  #more(): Promise<void> {
    this.#reading ??= this.#read()
    return this.#reading
  }

  async #pump(writable: WritableStream, attempt: number): Promise<void> {
    const writer = writable.getWriter()
    try {
      for (let next = 0; attempt === this.#attempt; ) {
        if (next < this.#chunks.length) {
          await writer.write(this.#chunks[next++])
          this.movedAt = Date.now()
        } else if (this.#ended) return await writer.close()
        else if (this.#size <= this.#limit) await this.#more()
        else {
          this.#chunks = []
          next = 0
          if (!this.isTimed && this.#length !== undefined) return await this.#handOver(writer, writable)
          if (this.#buffer?.byteLength === CHUNK && !this.#reading)
            this.#buffer = new ArrayBuffer(LARGE_CHUNK)
          await this.#more()
        }
      }
    } catch {
      // The attempt itself reports the failure.
    }
    // Closing instead would pass off part of a body as the whole.
    await writer.abort()
  }

  /** With nothing to keep, time or cut, the runtime pipes the rest at no cost in CPU time. */
  async #handOver(writer: WritableStreamDefaultWriter, writable: WritableStream): Promise<void> {
    this.#reader.releaseLock()
    writer.releaseLock()
    this.#reading = this.#body.pipeTo(writable)
    await this.#reading
    this.#reading = undefined
  }

  /** The body from its start. An earlier stream is cut off. */
  stream(): ReadableStream {
    const { readable, writable } =
      this.#length === undefined ? new IdentityTransformStream() : new FixedLengthStream(this.#length)
    this.#pump(writable, ++this.#attempt).catch(() => {})
    return readable
  }

  /** The whole body, read without waiting for any upstream, unless it is larger than `limit`. */
  async whole(limit: number): Promise<BodyInit | undefined> {
    while (!this.#ended && this.fits(limit)) await this.#more()
    return this.fits(limit) ? new Blob(this.#chunks).arrayBuffer() : undefined
  }

  open(): BodyInit | Promise<BodyInit> {
    // With nothing to keep or to time, the runtime pipes a chunked body by itself.
    if (this.#controller && !this.isTimed && !this.#isReplayed && !this.#attempt && this.#buffer) {
      this.#reader.releaseLock()
      this.#reading = new Promise(() => {})
      return this.#body
    }
    const opened = (): BodyInit =>
      this.#ended && this.#chunks.length === 1 ? this.#chunks[0] : this.stream()
    // A small body mostly comes in one piece, which is cheaper to send than a stream.
    return !this.#size && this.#length && this.#length <= CHUNK ? this.#more().then(opened) : opened()
  }
}
