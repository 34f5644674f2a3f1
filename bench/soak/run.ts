// Loads a gateway on loopback while its targets and mirrors fail. docs/soak.md has the method and figures.
import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { Agent } from 'node:http'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { folderWith, turnoutWorker } from '../support/bundle.ts'
import { send } from '../support/http.ts'
import { startWorkerd } from '../support/workerd.ts'
import { MEGABYTE, transfer } from './large-body.ts'

const { values: sizes } = parseArgs({
  options: { requests: { type: 'string', default: '6000' }, megabytes: { type: 'string', default: '200' } },
})

const CONNECTIONS = 64
const REQUESTS_PER_PHASE = Number(sizes.requests)
const DEADLINE_MS = 480_000
const LARGE_MEGABYTES = Number(sizes.megabytes)
const MAX_GROWTH_MEGABYTES = 50
const METHODS = ['GET', 'GET', 'PUT', 'POST', 'DELETE']

const folder = folderWith({ posts: '', copies: '' })
const [journal, copies] = ['posts', 'copies'].map((name) => join(folder, name))
const children: ChildProcess[] = []
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
})
setTimeout(() => {
  console.error('The soak test ran out of time.')
  process.exit(1)
}, DEADLINE_MS).unref()

async function startTarget(port = 0, file = journal): Promise<{ child: ChildProcess; port: number }> {
  const child = fork(new URL('target.ts', import.meta.url).pathname, [`${port}`, file])
  children.push(child)
  return { child, port: (await once(child, 'message'))[0] }
}

const steady = await startTarget()
let flaky = await startTarget()
let mirror = await startTarget(0, copies)
const [steadyUrl, flakyUrl, mirrorUrl] = [steady, flaky, mirror].map(
  ({ port }) => `'http://127.0.0.1:${port}'`,
)
const script = await turnoutWorker({
  'routes.config.ts': `import { all, defineRoutes, firstOf, proxy } from 'turnout'
    export default defineRoutes({
      upstreams: {
        pair: { targets: [${steadyUrl}, ${flakyUrl}], timeout: '1s', retries: 2, breaker: { cooldown: '500ms' } },
        first: { url: ${flakyUrl}, timeout: '1s', breaker: { cooldown: '500ms' } },
        steady: { url: ${steadyUrl} },
        copies: { url: ${mirrorUrl}, timeout: '5s' },
      },
      routes: [
        all('/small/*', proxy('pair')),
        all('/mirrored/*', proxy('steady'), { mirror: { upstream: 'copies' } }),
        all('/first/*', firstOf([proxy('first'), proxy('steady')])),
        all('/large/*', proxy('pair'), { timeout: '60s' }),
        all('/copied/*', firstOf([proxy('steady'), proxy('pair')]), { mirror: { upstream: 'copies' } }),
      ],
    })`,
})
const gateway = await startWorkerd([script])
const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS })
const faults: string[] = []
const confirmedPosts: string[] = []
let sent = 0

/** Runs `change` a tenth of the way in, so that it strikes requests in flight. */
async function phase(route: string, name: string, change?: () => unknown): Promise<object> {
  const counts = {
    phase: name,
    requests: 0,
    'idempotent failed': 0,
    'POST failed': 0,
    'wrong caller': 0,
    'by the flaky target': 0,
  }
  const connection = async (): Promise<void> => {
    while (counts.requests < REQUESTS_PER_PHASE) {
      if (++counts.requests === Math.ceil(REQUESTS_PER_PHASE / 10)) await change?.()
      const id = `${++sent}`
      const method = METHODS[sent % METHODS.length]
      const body = method.startsWith('P') ? `body-${id}` : ''
      const { status, text } = await send(agent, `${gateway.origins[0]}/${route}/echo/${id}`, method, body)
      if (status !== 200) counts[method === 'POST' ? 'POST failed' : 'idempotent failed']++
      else if (!text.startsWith(`${id} ${body} `)) counts['wrong caller']++
      else if (method === 'POST') confirmedPosts.push(id)
      if (text.endsWith(` ${flaky.port}`)) counts['by the flaky target']++
    }
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, connection))
  if (counts['idempotent failed'] || counts['wrong caller']) faults.push(`requests went wrong while ${name}`)
  if (route === 'mirrored' && counts['POST failed']) faults.push(`POSTs failed while ${name}`)
  // A short trial can be over before the breaker's cooldown is.
  if (REQUESTS_PER_PHASE >= 3000 && name.startsWith('re') && !counts['by the flaky target'])
    faults.push(`the target got no traffic once ${name}`)
  return counts
}

console.table([
  await phase('small', 'healthy'),
  await phase('small', 'killed', () => flaky.child.kill('SIGKILL')),
  await phase('small', 'restarted', async () => {
    flaky = await startTarget(flaky.port)
  }),
  await phase('small', 'stalled', () => flaky.child.kill('SIGSTOP')),
  await phase('small', 'resumed', () => flaky.child.kill('SIGCONT')),
  await phase('mirrored', 'mirror healthy'),
  await phase('mirrored', 'mirror stalled', () => mirror.child.kill('SIGSTOP')),
  await phase('mirrored', 'mirror killed', () => mirror.child.kill('SIGKILL')),
  await phase('first', 'first target stalled', () => flaky.child.kill('SIGSTOP')),
  await phase('first', 'first target killed', () => flaky.child.kill('SIGKILL')),
])
if (!readFileSync(copies, 'utf8')) faults.push('the mirror got no copy while it was well')
flaky = await startTarget(flaky.port)
mirror = await startTarget(mirror.port, copies)

const deliveries = readFileSync(journal, 'utf8').trim().split('\n')
const delivered = new Set(deliveries)
const twice = deliveries.length - delivered.size
console.log(
  `${sent} requests over ${CONNECTIONS} connections. ${delivered.size} POSTs were delivered, ${twice} of them twice.`,
)
if (twice || confirmedPosts.some((id) => !delivered.has(id))) faults.push('a POST was repeated or lost')
agent.destroy()
await gateway.stop()

// Each in a fresh workerd, as memory that is already spare would hide growth.
for (const [method, withLength, route] of [
  ['GET', false, 'large'],
  ['POST', true, 'large'],
  ['POST', false, 'large'],
  ['PUT', true, 'large'],
  ['PUT', false, 'large'],
  ['PUT', false, 'copied'],
] as const) {
  const fresh = await startWorkerd([script])
  const url = `${fresh.origins[0]}/${route}`
  await transfer(url, method, 5, withLength)
  const { bytes, growth } = await transfer(url, method, LARGE_MEGABYTES, withLength)
  await fresh.stop()
  const label = `${method}${withLength ? ' with Content-Length' : ', chunked'}${route === 'copied' ? ', with firstOf and a mirror' : ''}`
  console.log(
    `${label}: ${bytes / MEGABYTE} MB passed, and workerd's memory rose by at most ${growth.toFixed(1)} MB.`,
  )
  if (bytes !== LARGE_MEGABYTES * MEGABYTE || !(growth < MAX_GROWTH_MEGABYTES))
    faults.push(`${label} did not stream`)
}

console.log(faults.length ? `Failed: ${faults.join('; ')}.` : 'Passed.')
process.exit(faults.length ? 1 : 0)
