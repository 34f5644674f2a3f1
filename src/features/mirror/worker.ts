import type { Context } from 'hono'
import type { Call, Linker, Policy } from '../../runtime/linker.ts'
import { upstreamPathOf } from '../../upstream/address.ts'
import { type Body, bodyOf } from '../../upstream/body.ts'
import type { ProxyData } from '../../upstream/forward.ts'
import { type Forwarding, forward, forwardingOf } from '../../upstream/forward.ts'
import { rewind } from '../../upstream/replay.ts'
import { discardResponse } from '../../upstream/send.ts'
import { Upload } from '../../upstream/upload.ts'

export interface MirrorData extends ProxyData {
  percent: number
  methods?: string[]
  buffer: number
}

// A slow mirror must not fill the isolate's memory with copies that wait for it.
const MAX_WAITING_BYTES = 16 * 1024 * 1024
const BYTES_PER_COPY = 16 * 1024
// The runtime ends a request's leftover work after this long, without running its `finally`.
const LONGEST_WAIT = 30_000

/** The copies on their way to one mirror, the oldest first. */
class Backlog {
  #copies = new Set<{ size: number; until: number }>()
  #size = 0

  /** Runs `send`, unless there is no room. */
  async admit(size: number, send: () => Promise<void>): Promise<void> {
    for (const copy of this.#copies) {
      if (copy.until > Date.now()) break
      this.#release(copy)
    }
    if (this.#size > MAX_WAITING_BYTES) return
    const copy = { size: size + BYTES_PER_COPY, until: Date.now() + LONGEST_WAIT }
    this.#copies.add(copy)
    this.#size += copy.size
    await send().finally(() => this.#release(copy))
  }

  #release(copy: { size: number; until: number }): void {
    if (this.#copies.delete(copy)) this.#size -= copy.size
  }
}

interface Mirror extends MirrorData {
  forwarding: Forwarding
  backlog: Backlog
}

/** The body is taken whole first, so that the mirror never sets the pace of the upload. */
async function sendCopy(c: Context, call: Call, mirror: Mirror, body: Body | undefined): Promise<void> {
  if (body?.fits(mirror.buffer) === false) return
  // By then, the target may have added headers that are for its own upstream.
  const requestHeaders = new Headers(c.req.raw.headers)
  const whole = await (body instanceof Upload ? body.whole(mirror.buffer) : body?.open())
  const size = (whole as ArrayBuffer | undefined)?.byteLength ?? 0
  if (body && (!whole || size > mirror.buffer)) return
  // The log and the cache are about the real answer alone.
  const own = { ...call, valuesRead: undefined, endsAt: undefined }
  const copy = whole ? { open: () => whole, fits: () => false } : undefined
  await mirror.backlog.admit(size, async () =>
    discardResponse(
      await forward(c, own, mirror.forwarding, upstreamPathOf(mirror, own), { body: copy, requestHeaders }),
    ),
  )
}

function report(error: unknown): void {
  // A failed attempt has been logged, and an open circuit is no news.
  if (!(error as { getResponse?: unknown })?.getResponse) console.error(`A mirror failed: ${error}`)
}

export async function mirror(list: MirrorData[], linker: Linker): Promise<Policy> {
  const mirrors: Mirror[] = await Promise.all(
    list.map(async (data) => ({
      ...data,
      forwarding: await forwardingOf(data, linker),
      backlog: new Backlog(),
    })),
  )
  return async (c, next, call) => {
    const { raw, method } = c.req
    const chosen = mirrors.filter(
      ({ percent, methods }) => Math.random() * 100 < percent && methods?.includes(method) !== false,
    )
    if (chosen.length && !raw.headers.has('upgrade')) {
      try {
        const body = bodyOf(c, call, Math.max(...chosen.map(({ buffer }) => buffer)))
        if (body instanceof Upload) await rewind(c, raw, body)
        for (const each of chosen) c.executionCtx.waitUntil(sendCopy(c, call, each, body).catch(report))
      } catch (error) {
        report(error)
      }
    }
    await next()
  }
}
