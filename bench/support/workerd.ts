import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { COMPATIBILITY_DATE } from './minify.ts'

export interface Running {
  /** One for each script. */
  origins: string[]
  stop(): Promise<void>
}

/** Runs scripts in a new workerd, each on a loopback socket with nothing of Miniflare's in front. */
export async function startWorkerd(scripts: string[], options: object = {}): Promise<Running> {
  const workers = scripts.map((script, index) => ({
    name: `worker${index}`,
    modules: true,
    script,
    compatibilityDate: COMPATIBILITY_DATE,
    unsafeDirectSockets: [{ host: '127.0.0.1' }],
    ...options,
  }))
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({ cf: false, handleStructuredLogs: () => {}, workers } as never),
  )
  const urls = await Promise.all(workers.map(({ name }) => miniflare.unsafeGetDirectURL(name)))
  return { origins: urls.map((url) => url.origin), stop: () => miniflare.dispose() }
}
