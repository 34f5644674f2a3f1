/** The largest body that is stored. */
export const MAX_BYTES = 25 * 1024 * 1024
/** The most that an isolate holds of all bodies on their way into the cache. */
const MAX_HELD = 32 * 1024 * 1024
const CHUNK = 64 * 1024
// A cancelled request cannot release its share of `MAX_HELD`, so a share expires after this long.
const LAPSE = 60_000

const holdings = new Set<{ bytes: number; at: number }>()

function held(): number {
  let bytes = 0
  for (const each of holdings) {
    if (Date.now() - each.at > LAPSE) holdings.delete(each)
    else bytes += each.bytes
  }
  return bytes
}

/** The runtime's own streams would otherwise come a few kilobytes at a time. */
function readerOf(
  body: ReadableStream,
): [{ cancel(): Promise<void> }, () => Promise<{ value?: Uint8Array; done: boolean }>] {
  try {
    const reader = body.getReader({ mode: 'byob' })
    return [reader, () => reader.readAtLeast(CHUNK, new Uint8Array(CHUNK))]
  } catch {
    const reader = body.getReader()
    return [reader, () => reader.read()]
  }
}

/**
 * Passes a body to `keep` once all of it has arrived, because a cache may store a broken stream as if it were whole.
 * False if the body is too large, alone or together with the others being held.
 */
export async function whenWhole(
  body: ReadableStream,
  keep: (whole: Blob) => Promise<void>,
): Promise<boolean> {
  const [reader, read] = readerOf(body)
  const holding = { bytes: 0, at: Date.now() }
  const chunks: Uint8Array[] = []
  try {
    for (let isDone = false; !isDone; ) {
      const { value, done } = await read()
      isDone = done
      if (!value) continue
      chunks.push(value)
      holdings.add(Object.assign(holding, { bytes: holding.bytes + value.byteLength, at: Date.now() }))
      if (holding.bytes > MAX_BYTES || held() > MAX_HELD) {
        reader.cancel().catch(() => {})
        return false
      }
    }
    await keep(new Blob(chunks.splice(0)))
    return true
  } finally {
    holdings.delete(holding)
  }
}
