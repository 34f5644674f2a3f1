import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { COMPATIBILITY_DATE } from './bundle.ts'

export interface Running {
  origin: string
  stop(): Promise<void>
}

/** Runs a script in a workerd of its own, on a loopback socket with nothing of Miniflare's in front. */
export async function startWorkerd(script: string, options: object = {}): Promise<Running> {
  const worker = {
    name: 'main',
    modules: true,
    script,
    compatibilityDate: COMPATIBILITY_DATE,
    unsafeDirectSockets: [{ host: '127.0.0.1' }],
  }
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      handleStructuredLogs: () => {},
      workers: [{ ...worker, ...options }],
    } as never),
  )
  const { origin } = await miniflare.unsafeGetDirectURL('main')
  return { origin, stop: () => miniflare.dispose() }
}
