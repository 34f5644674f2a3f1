import { byobReader, joinChunks } from '../http/chunks.ts'
import { CHUNK_OVERHEAD, isMostlyFree, Share, UNCOUNTED } from '../runtime/body-budget.ts'
import type { RequestBody } from './body.ts'

const CHUNK = 64 * 1024
const MAX_CHUNK = 1024 * 1024

/** A request's body on its way upstream: watched for progress, and kept up to a limit so that it can be sent again. */
export class Upload implements RequestBody {
  movedAt = 0
  isTimed = false
  #controller: AbortController | undefined
  #body: ReadableStream<Uint8Array>
  #reader: ReadableStreamBYOBReader | ReadableStreamDefaultReader<Uint8Array>
  /** Reading into one buffer leaves no garbage behind a large body. Only the runtime's own streams allow it. */
  #buffer: ArrayBufferLike | undefined
  /** Noted apart, because a buffer has no length while it is being read into. */
  #bufferSize = 0
  #share = new Share()
  #limit = 0
  #length: number | undefined
  #chunks: Uint8Array[] = []
  /** The first of `#chunks` that the latest attempt has not finished sending. */
  #next = 0
  /** What `#chunks` cost. */
  #held = 0
  #size = 0
  /** Whether the body is no longer kept, although it may be within its limit. */
  #isGivenUp = false
  #hasLostStart = false
  /** How many calls of `whole` are reading. */
  #takers = 0
  #isReleased = false
  /** Pending while the client owes more of the body, and rejected if the client has gone. */
  #reading: Promise<void> | undefined
  #ended = false
  #broken = false
  #attempt = 0

  constructor(body: ReadableStream<Uint8Array>, length: number | undefined) {
    this.#body = body
    this.#length = length
    if (length === undefined) this.#controller = new AbortController()
    const byob = byobReader(body)
    this.#reader = byob ?? body.getReader()
    if (!byob) return
    this.#allocate(Math.min(length || UNCOUNTED, isMostlyFree() ? CHUNK : UNCOUNTED))
    this.#count()
  }

  /** Asks that the body be kept, if it is no larger than this. */
  keep(limit: number): this {
    if (!limit || !this.fits(limit)) return this
    this.#limit = Math.max(this.#limit, limit)
    this.#share.evict = () => this.#ended || this.#giveUp()
    return this
  }

  fits(limit: number): boolean {
    return this.#isWithin(limit) && !this.#isGivenUp && !this.#hasLostStart
  }

  lacksRoom(limit: number): boolean {
    return this.#isWithin(limit) && this.#isGivenUp
  }

  #isWithin(limit: number): boolean {
    return (this.#length ?? this.#size) <= limit && !this.#broken
  }

  /** No attempt will follow. The latest one still gets the whole body. */
  release(): void {
    this.#isReleased = true
    if (this.#takers) return
    this.#giveUp()
    // What is still unsent goes with the attempt, which may never read it.
    this.#share.release()
  }

  #giveUp(): void {
    this.#isGivenUp = true
    this.#dropSent()
  }

  #dropSent(): void {
    for (const chunk of this.#chunks.splice(0, this.#next)) this.#held -= chunk.length + CHUNK_OVERHEAD
    this.#hasLostStart ||= this.#next > 0
    this.#next = 0
    this.#count()
  }

  /** Draws on the isolate's budget for the kept chunks, and for a buffer that is larger than usual. */
  #count(buffer = this.#buffer ? this.#bufferSize : 0): boolean {
    // Without its overhead, the one chunk that is passing through stays uncounted.
    return this.#share.resize(
      Math.max(0, this.#held - CHUNK_OVERHEAD) + (buffer > UNCOUNTED ? buffer : 0),
      true,
    )
  }

  /** Each read leaves a little garbage, so a large body that comes quickly is read in fewer pieces. */
  #fitBuffer({ byteLength }: ArrayBufferLike): void {
    const grows = byteLength < MAX_CHUNK && this.#size >= byteLength * 8 && isMostlyFree()
    const wanted = this.#share.isSlow ? Math.min(byteLength, UNCOUNTED) : grows ? byteLength * 2 : byteLength
    if (wanted !== byteLength && (this.#count(wanted) || !grows)) this.#allocate(wanted)
  }

  #allocate(size: number): void {
    this.#buffer = new ArrayBuffer(size)
    this.#bufferSize = size
  }

  get signal(): AbortSignal | undefined {
    return this.#controller?.signal
  }

  get clientAtFault(): boolean {
    return this.#reading !== undefined
  }

  async #read(): Promise<void> {
    if (this.#buffer) this.#fitBuffer(this.#buffer)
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
    this.#buffer = buffer && !this.#ended ? value?.buffer : undefined
    if (!done) {
      this.#share.received(value.length)
      this.#held += value.length + CHUNK_OVERHEAD
      // A chunk that is not kept is sent before the buffer is used again. A later target may yet ask to keep the first.
      const mayBeKept = !this.#hasLostStart && !this.#isGivenUp
      const isCopied = buffer && (this.#ended ? value.length < value.buffer.byteLength : mayBeKept)
      this.#chunks.push(isCopied ? value.slice() : value)
    }
    if (!this.#count()) this.#isGivenUp = true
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
      while (attempt === this.#attempt) {
        if (this.#next < this.#chunks.length) {
          await writer.write(this.#chunks[this.#next])
          if (attempt === this.#attempt) this.#next++
          this.movedAt = Date.now()
          continue
        }
        const isKept = this.#limit && this.fits(this.#limit)
        if (!isKept) this.#dropSent()
        if (this.#ended) return await writer.close()
        if (this.#hasLostStart && !this.isTimed && !this.#reading && this.#length !== undefined)
          return await this.#handOver(writer, writable)
        await this.#more()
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
    this.#buffer = undefined
    this.#count()
    this.#reading = this.#body.pipeTo(writable)
    await this.#reading
    this.#reading = undefined
  }

  /** The body from its start. An earlier stream is cut off. */
  stream(): ReadableStream {
    if (this.#hasLostStart)
      throw new Error("The request's body is no longer kept, so it cannot be sent again.")
    this.#next = 0
    const { readable, writable } =
      this.#length === undefined ? new IdentityTransformStream() : new FixedLengthStream(this.#length)
    this.#pump(writable, ++this.#attempt).catch(() => {})
    return readable
  }

  /** The whole body, read without waiting for any upstream, unless it is larger than `limit`. */
  async whole(limit: number): Promise<Uint8Array | undefined> {
    this.#takers++
    try {
      while (!this.#ended && this.fits(limit)) await this.#more()
      return this.fits(limit) ? joinChunks(this.#chunks) : undefined
    } finally {
      this.#takers--
      if (this.#isReleased) this.release()
    }
  }

  open(): BodyInit | Promise<BodyInit> {
    // With nothing to keep or to time, the runtime pipes a chunked body by itself.
    if (this.#controller && !this.isTimed && !this.#limit && !this.#attempt && this.#buffer) {
      this.#reader.releaseLock()
      this.#reading = new Promise(() => {})
      return this.#body
    }
    const opened = (): BodyInit =>
      this.#ended && this.#chunks.length === 1 && !this.#hasLostStart ? this.#chunks[0] : this.stream()
    // A small body mostly comes in one piece, which is cheaper to send than a stream.
    return !this.#size && this.#length && this.#length <= CHUNK ? this.#more().then(opened) : opened()
  }
}
