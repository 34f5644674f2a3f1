import type { Context } from 'hono'
import { filterQuery } from '../../http/query.ts'
import { Share, UNCOUNTED } from '../../runtime/body-budget.ts'
import type { Exchange, Hop } from '../../runtime/exchange.ts'
import { once } from '../../runtime/exchange.ts'
import type { Linker, Policy } from '../../runtime/linker.ts'
import type { TargetPolicy } from '../../runtime/phases.ts'
import { upstreamPathOf } from '../../upstream/address.ts'
import { bodyOf, type RequestBody } from '../../upstream/body.ts'
import type { ProxyData } from '../../upstream/forward.ts'
import { type Forwarding, forward, forwardingOf } from '../../upstream/forward.ts'
import { rewind } from '../../upstream/replay.ts'
import { discardResponse } from '../../upstream/send.ts'
import { Upload } from '../../upstream/upload.ts'

export interface MirrorData extends ProxyData {
  /** A request is copied once for each key: the upstream, and its count within one list. */
  key: string
  percent: number
  methods?: string[]
  buffer: number
}

// One slow mirror must not fill the isolate's budget with copies that wait for it.
const MAX_WAITING_BYTES = 16 * 1024 * 1024
const BYTES_PER_COPY = 16 * 1024
// The runtime ends a request's leftover work after this long, without running its `finally`.
const LONGEST_WAIT = 30_000

/** The copies in flight to one mirror, the oldest first. */
class Backlog {
  #copies = new Set<{ size: number; until: number }>()
  #size = 0

  /** Runs `send`, unless there is no room. */
  async admit(size: number, send: () => Promise<void>): Promise<void> {
    for (const copy of this.#copies) {
      if (copy.until > Date.now()) break
      this.#release(copy)
    }
    const share = new Share()
    // A copy outlives its request, so even a small one is counted. The runtime copies the body to send it.
    if (this.#size > MAX_WAITING_BYTES || !share.resize(2 * size + UNCOUNTED + 1, true)) return
    const copy = { size: size + BYTES_PER_COPY, until: Date.now() + LONGEST_WAIT }
    this.#copies.add(copy)
    this.#size += copy.size
    await send().finally(() => {
      share.release()
      this.#release(copy)
    })
  }

  #release(copy: { size: number; until: number }): void {
    if (this.#copies.delete(copy)) this.#size -= copy.size
  }
}

interface Mirror extends MirrorData {
  forwarding: Forwarding
  backlog: Backlog
}

/** The hop that a copy is sent as: the path of the route that has the mirror, and the edits that the target gets. */
function hopOfCopy(mirrored: Hop, last: Hop): Hop {
  const keys = new URLSearchParams(last.search)
  // A later route may have hidden a credential in the query.
  const query =
    mirrored === last ? last.search.slice(1) : filterQuery(mirrored.search.slice(1), (key) => keys.has(key))
  // Without any state, since the log, the cache and the deadline are about the real answer alone.
  const exchange = { ...last.exchange, state: undefined }
  return { ...mirrored, exchange, state: undefined, edits: [...last.edits], search: query && `?${query}` }
}

/** The body is taken whole first, so that the mirror never sets the pace of the upload. */
async function sendCopy(c: Context, hop: Hop, mirror: Mirror, body: RequestBody | undefined): Promise<void> {
  if (body?.fits(mirror.buffer) === false) return
  // Copy the headers now: later the target may add some that are only for its own upstream.
  const requestHeaders = new Headers(c.req.raw.headers)
  const whole = await (body instanceof Upload ? body.whole(mirror.buffer) : body?.open())
  const size = (whole as ArrayBuffer | undefined)?.byteLength ?? 0
  if (body && (!whole || size > mirror.buffer)) return
  const copy = whole ? { open: () => whole, fits: () => false } : undefined
  await mirror.backlog.admit(size, async () =>
    discardResponse(
      await forward(c, hop, mirror.forwarding, upstreamPathOf(mirror, hop), { body: copy, requestHeaders }),
    ),
  )
}

function report(error: unknown): void {
  // A failed attempt has already been logged, and an open circuit is not worth logging.
  if (!(error as { getResponse?: unknown })?.getResponse) console.error(`A mirror failed: ${error}`)
}

function isFirst(exchange: Exchange, key: string): boolean {
  const own = {}
  return once(exchange, key, () => own) === own
}

export async function mirror(list: MirrorData[], linker: Linker): Promise<TargetPolicy> {
  const mirrors: Mirror[] = await Promise.all(
    list.map(async (data) => ({
      ...data,
      forwarding: await forwardingOf(data, linker),
      backlog: new Backlog(),
    })),
  )
  const copying =
    (mirrored: Hop): Policy =>
    async (c, next, hop) => {
      const { raw, method } = c.req
      const chosen = mirrors.filter(
        (each) =>
          each.methods?.includes(method) !== false &&
          isFirst(hop.exchange, `mirror ${each.key}`) &&
          Math.random() * 100 < each.percent,
      )
      if (chosen.length && !(method === 'GET' && raw.headers.has('upgrade'))) {
        try {
          const body = bodyOf(c, hop, Math.max(...chosen.map(({ buffer }) => buffer)))
          if (body instanceof Upload) await rewind(c, raw, body)
          for (const each of chosen)
            c.executionCtx.waitUntil(sendCopy(c, hopOfCopy(mirrored, hop), each, body).catch(report))
        } catch (error) {
          report(error)
        }
      }
      await next()
    }
  return { queue: (_c, hop) => copying(hop) }
}
