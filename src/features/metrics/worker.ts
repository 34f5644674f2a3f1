import type { Context } from 'hono'
import type { Identity } from '../../config/identity.ts'
import { methodOf } from '../../runtime/deferred.ts'
import type { Hop } from '../../runtime/exchange.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'
import { outcomeOf } from '../../runtime/outcome.ts'
import { observe } from '../../runtime/phases.ts'
import { missing } from '../../runtime/setting.ts'

// Analytics Engine refuses a point whose index, or whose blobs together, are too long.
const INDEX_BYTES = 96
const BLOB_BYTES = 600

function clip(text = '', bytes = BLOB_BYTES): string {
  // A UTF-16 unit takes at most three bytes.
  if (text.length * 3 <= bytes) return text
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read)
}

/** Users' queries name the blobs and doubles by position (docs/telemetry.md), so new ones go at the end. */
export function metrics(binding: string): FusedPolicy {
  let hasFailed = false
  function write(c: Context, hop: Hop, start: number, status: number): void {
    try {
      const { name, pattern } = hop.leaf.route
      const identity: Identity | undefined = c.get('identity')
      const { proxied, cached } = outcomeOf(hop.exchange)
      const blobs = [name ?? pattern, methodOf(c, hop), pattern, proxied?.upstream, cached, identity?.subject]
      const dataset: AnalyticsEngineDataset = c.env?.[binding] ?? missing(binding)
      dataset.writeDataPoint({
        indexes: [clip(name ?? pattern, INDEX_BYTES)],
        blobs: blobs.map((blob) => clip(blob)),
        doubles: [status, Date.now() - start, proxied?.attempts ?? 0],
      })
    } catch (error) {
      if (!hasFailed) console.error(`Metrics cannot be written: ${error}`)
      hasFailed = true
    }
  }
  return {
    enter(c, hop) {
      const start = Date.now()
      // A sub-request is part of the client's request.
      return hop.exchange.parent
        ? undefined
        : observe(c, hop, write, (status) => write(c, hop, start, status))
    },
  }
}
