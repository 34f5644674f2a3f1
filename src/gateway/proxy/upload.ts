// Past this much, and past what may be kept, the runtime pipes the rest, which leaves no garbage behind.
const MIN_WATCHED = 64 * 1024

/** A request's body on its way upstream, watched and kept up to a limit so that it can be sent again. */
export class Upload {
  #body: ReadableStream<Uint8Array>
  #reader: ReadableStreamDefaultReader<Uint8Array>
  #limit: number
  #length: string | null
  #chunks: Uint8Array[] = []
  #size = 0
  /** Pending while the client owes more of the body, and rejected if the client has gone. */
  #reading: Promise<void> | undefined
  #ended = false
  #broken = false
  #attempt = 0

  constructor(body: ReadableStream<Uint8Array>, length: string | null, limit: number) {
    this.#body = body
    this.#reader = body.getReader()
    this.#length = length
    this.#limit = limit
  }

  get canRepeat(): boolean {
    return this.#size <= this.#limit && !this.#broken
  }

  /** Whether the client has gone, or may be what the upstream is waiting for. */
  get clientAtFault(): boolean {
    return this.#reading !== undefined
  }

  async #read(): Promise<void> {
    const { value } = await this.#reader.read().catch((error) => {
      this.#broken = true
      throw error
    })
    if (value) this.#chunks.push(value)
    this.#size += value?.length ?? 0
    this.#ended = !value || (this.#length !== null && this.#size >= +this.#length)
    this.#reading = undefined
  }

  async #pump(writable: WritableStream, attempt: number): Promise<void> {
    const writer = writable.getWriter()
    try {
      for (let next = 0; attempt === this.#attempt; ) {
        if (next < this.#chunks.length) await writer.write(this.#chunks[next++])
        else if (this.#ended) return await writer.close()
        else if (this.#size > Math.max(this.#limit, MIN_WATCHED)) {
          this.#chunks = []
          this.#reader.releaseLock()
          writer.releaseLock()
          this.#reading = this.#body.pipeTo(writable)
          await this.#reading
          this.#reading = undefined
          return
        } else {
          this.#reading ??= this.#read()
          await this.#reading
        }
      }
    } catch {
      // The attempt itself reports the failure.
    }
    // Closing instead would pass off part of a body as the whole.
    await writer.abort()
  }

  /** The body from its start. An earlier attempt's stream is cut off. */
  open(): ReadableStream {
    const { readable, writable } =
      this.#length === null ? new IdentityTransformStream() : new FixedLengthStream(+this.#length)
    this.#pump(writable, ++this.#attempt).catch(() => {})
    return readable
  }
}
