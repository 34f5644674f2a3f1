import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { Agent, createServer, get, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { brotliCompressSync, constants, gzipSync } from 'node:zlib'
import { turnoutWorker } from '../support/bundle.ts'
import { interleaved } from '../support/rounds.ts'
import { startWorkerd } from '../support/workerd.ts'

const MEGABYTE = 2 ** 20
const MAX_RATIO = 2
const REQUESTS_PER_TURN = 20
const ROUNDS = { warmUp: 15, timed: 15 }
const WAYS = {
  proxied: {},
  hit: {},
  'hit with credentials': { authorization: 'Bearer one' },
}

/** JSON that shrinks to about a quarter, and is the same in every run. */
function json(length: number): string {
  const row = (id: number): string =>
    JSON.stringify({
      id,
      name: createHash('md5').update(`${id}`).digest('hex').slice(0, 24),
      note: `Row ${id} of the list`,
    })
  return Array.from({ length: Math.ceil(length / 60) }, (_, id) => row(id))
    .join('\n')
    .slice(0, length)
}

const brotli = (text: string): Buffer =>
  brotliCompressSync(text, { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } })
const BODIES = [
  { encoding: 'br', bytes: brotli(json(5 * MEGABYTE)), size: 5 },
  { encoding: 'gzip', bytes: gzipSync(json(4 * MEGABYTE)), size: 4 },
  { encoding: 'br', bytes: brotli(json(MEGABYTE)), size: 1 },
  { encoding: 'gzip', bytes: gzipSync(json(MEGABYTE)), size: 1 },
]

const threadsOf = (pid: string | number): string[] =>
  readdirSync(`/proc/${pid}/task`).map((id) => `/proc/${pid}/task/${id}`)

/** The time that this process's workerd has spent on a processor, in milliseconds. Other work on the machine is not in it. */
function workerdTime(): number {
  const children = threadsOf(process.pid).flatMap(
    (thread) => readFileSync(`${thread}/children`, 'utf8').match(/\d+/g) ?? [],
  )
  const workerd = children.find((pid) =>
    readFileSync(`/proc/${pid}/comm`, 'utf8').startsWith('workerd'),
  ) as string
  return threadsOf(workerd).reduce(
    (sum, thread) => sum + Number.parseInt(readFileSync(`${thread}/schedstat`, 'utf8'), 10) / 1e6,
    0,
  )
}

if (process.platform !== 'linux')
  throw new Error("This benchmark reads workerd's CPU time from Linux's /proc.")

const upstream = createServer((request, response) => {
  const { encoding, bytes } = BODIES[Number(request.url?.split('/').at(-1))]
  response
    .writeHead(200, {
      'content-encoding': encoding,
      'content-length': bytes.length,
      'cache-control': 'max-age=3600',
    })
    .end(bytes)
})
await once(upstream.listen(0, '127.0.0.1'), 'listening')
const url = `http://127.0.0.1:${(upstream.address() as AddressInfo).port}`
const script = (cache: boolean): Promise<string> =>
  turnoutWorker({
    'routes.config.ts': `import { defineRoutes, get, proxy } from 'turnout'
      export default defineRoutes([get('/*', proxy('${url}'), { cache: ${cache} })])`,
  })
const workerd = await startWorkerd([await script(false), await script(true)])
const agent = new Agent({ keepAlive: true })

async function ask(way: string, index: number): Promise<string | undefined> {
  const headers = { 'accept-encoding': 'br, gzip', ...WAYS[way as keyof typeof WAYS] }
  const request = get(`${workerd.origins[way === 'proxied' ? 0 : 1]}/${index}`, { agent, headers })
  const [response] = (await once(request, 'response')) as [IncomingMessage]
  if (!Buffer.concat(await response.toArray()).equals(BODIES[index].bytes))
    throw new Error(`Wrong bytes: ${way}`)
  return response.headers['x-cache'] as string | undefined
}

try {
  const ways = Object.keys(WAYS)
  console.log(`| Body | ${ways.join(' | ')} |\n| --- |${' --: |'.repeat(ways.length)}`)
  for (const [index, { encoding, bytes, size }] of BODIES.entries()) {
    for (const way of ways) await ask(way, index)
    const measure = async (way: string): Promise<number> => {
      const start = workerdTime()
      for (let sent = 0; sent < REQUESTS_PER_TURN; sent++) {
        if ((await ask(way, index)) === 'MISS') throw new Error(`A miss: ${way}`)
      }
      return (workerdTime() - start) / REQUESTS_PER_TURN
    }
    await interleaved(ways, ROUNDS.warmUp, measure)
    const times = await interleaved(ways, ROUNDS.timed, measure)
    const cells = ways.map(
      (way) =>
        `${times[way].toFixed(2)} ms${way === 'proxied' ? '' : ` (${(times[way] / times.proxied).toFixed(1)}×)`}`,
    )
    console.log(
      `| ${size} MB as ${Math.round(bytes.length / 1024)} kB of ${encoding} | ${cells.join(' | ')} |`,
    )
    if (times.hit > MAX_RATIO * times.proxied) process.exitCode = 1
  }
  console.log(
    `${process.exitCode ? 'MISSED' : 'Met'}: a hit takes at most ${MAX_RATIO} times the CPU of proxying`,
  )
} finally {
  agent.destroy()
  await workerd.stop()
  upstream.close()
}
