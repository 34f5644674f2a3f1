import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { WebSocket } from 'ws'
import { COMPATIBILITY_DATE } from '../support/minify.ts'

export const MEGABYTE = 2 ** 20
/** Of the whole process, which also holds garbage and Miniflare's Cache API. */
const MEMORY_CAP = 1200 * MEGABYTE
const TIME_CAP = 20_000

export interface Meter {
  origin: string
  /** The milliseconds that workerd has spent on a processor. Other work on the machine is not in it. */
  cpu(): number
  /** The megabytes of the isolate's heap and array buffers, after a collection. */
  live(): Promise<number>
}

const threadsOf = (pid: string | number): string[] =>
  readdirSync(`/proc/${pid}/task`).map((id) => `/proc/${pid}/task/${id}`)

const ownWorkerds = (): string[] =>
  threadsOf(process.pid)
    .flatMap((thread) => readFileSync(`${thread}/children`, 'utf8').match(/\d+/g) ?? [])
    .filter((pid) => readFileSync(`/proc/${pid}/comm`, 'utf8').startsWith('workerd'))

const residentOf = (pid: string): number =>
  1024 * Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1])

// Collecting twice also frees what the first collection only let go of, such as the runtime's own objects.
const COLLECTOR = `import worker from './gateway.js'
  export default { fetch: (request, env, ctx) =>
    request.url.endsWith('/collect') ? new Response(void [gc(), gc()]) : worker.fetch(request, env, ctx) }`

/** Runs `measure` against a script in a new workerd. If workerd passes a cap it is killed, and the result names the cap. */
export async function metered<Result>(
  script: string,
  measure: (meter: Meter) => Promise<Result>,
): Promise<Result | string> {
  process.env.MINIFLARE_WORKERD_V8_FLAGS = '--expose-gc'
  const earlier = ownWorkerds()
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      inspectorPort: 0,
      handleStructuredLogs: () => {},
      name: 'gateway',
      modulesRoot: '/',
      modules: [
        { type: 'ESModule', path: '/collector.js', contents: COLLECTOR },
        { type: 'ESModule', path: '/gateway.js', contents: script },
      ],
      compatibilityDate: COMPATIBILITY_DATE,
      unsafeDirectSockets: [{ host: '127.0.0.1' }],
    } as never),
  )
  const { origin } = await miniflare.unsafeGetDirectURL('gateway')
  const pid = ownWorkerds().find((each) => !earlier.includes(each)) as string
  const inspector = new WebSocket(new URL('/core:user:gateway', await miniflare.getInspectorURL()))
  await once(inspector, 'open')

  async function live(): Promise<number> {
    await fetch(`${origin}/collect`)
    inspector.send(JSON.stringify({ id: 1, method: 'Runtime.getHeapUsage' }))
    for (;;) {
      const { id, result } = JSON.parse(`${(await once(inspector, 'message'))[0]}`)
      if (id) return (result.usedSize + result.embedderHeapUsedSize + result.backingStorageSize) / MEGABYTE
    }
  }
  const cpu = (): number =>
    threadsOf(pid).reduce(
      (sum, thread) => sum + Number.parseInt(readFileSync(`${thread}/schedstat`, 'utf8'), 10) / 1e6,
      0,
    )

  const endsAt = Date.now() + TIME_CAP
  let watch: NodeJS.Timeout | undefined
  const capped = new Promise<string>((resolve) => {
    watch = setInterval(() => {
      const isLate = Date.now() > endsAt
      if (!isLate && residentOf(pid) < MEMORY_CAP) return
      clearInterval(watch)
      resolve(isLate ? `over ${TIME_CAP / 1000} s` : `over ${MEMORY_CAP / MEGABYTE} MB`)
      process.kill(+pid, 'SIGKILL')
    }, 50)
  })
  try {
    return await Promise.race([capped, measure({ origin, cpu, live })])
  } finally {
    clearInterval(watch)
    inspector.terminate()
    await miniflare.dispose()
  }
}
