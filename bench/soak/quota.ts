// Holds quotas to their exact counts under load, and across a kill of workerd. docs/limits.md has the method.
import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { Agent } from 'node:http'
import { createRequire } from 'node:module'
import type { Readable } from 'node:stream'
import { parseArgs } from 'node:util'
import { builtFolder, folderWith } from '../support/bundle.ts'
import { send } from '../support/http.ts'
import { COMPATIBILITY_DATE, minify } from '../support/minify.ts'

const { values } = parseArgs({
  options: {
    requests: { type: 'string', default: '20000' },
    callers: { type: 'string', default: '100' },
    connections: { type: 'string', default: '500' },
  },
})
const [requests, callers, connections] = [values.requests, values.callers, values.connections].map(Number)
const DEADLINE_MS = 600_000
// Each caller asks for twice its allowance.
const allowance = Math.floor(requests / callers / 2)
if (!(allowance >= 2 && connections >= 1)) throw new Error('Give at least four requests for each caller.')

const project = await builtFolder({
  'routes.config.ts': `import { defineRoutes, env, get, respond } from 'turnout'
    const quota = { limit: ${allowance}, per: '1h' }
    const auth = { apiKey: { query: 'key', keys: Array.from({ length: ${callers} }, (_, n) => env('KEY_' + n)) } }
    export default defineRoutes({
      auth,
      routes: [get('/steady', respond('ok'), { quota }), get('/killed', respond('ok'), { quota })],
    })`,
})
const keyBindings = Array.from({ length: callers }, (_, n) => `(name = "KEY_${n}", text = "key-${n}")`)
// workerd is run directly, since Miniflare does not give its process away to be killed.
const folder = folderWith({
  'worker.js': await minify("export { default, TurnoutQuota } from './.turnout/worker.js'", project),
  'objects/.keep': '',
  'config.capnp': `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "objects", disk = (path = "objects", writable = true)),
        (name = "gateway", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          compatibilityDate = "${COMPATIBILITY_DATE}",
          durableObjectNamespaces = [(className = "TurnoutQuota", uniqueKey = "quota", enableSql = true)],
          durableObjectStorage = (localDisk = "objects"),
          bindings = [(name = "TURNOUT_QUOTA", durableObjectNamespace = "TurnoutQuota"), ${keyBindings}],
        )),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "gateway")],
    );`,
})

let workerd: ChildProcess | undefined
process.on('exit', () => workerd?.kill('SIGKILL'))
setTimeout(() => {
  console.error('The soak test ran out of time.')
  process.exit(1)
}, DEADLINE_MS).unref()

/** Kills the running workerd, if any, and starts one on the same storage. Gives its origin. */
async function restart(): Promise<string> {
  if (workerd?.kill('SIGKILL')) await once(workerd, 'exit')
  const binary: string = createRequire(import.meta.url)('workerd').default
  workerd = spawn(binary, ['serve', 'config.capnp', '--control-fd=3'], {
    cwd: folder,
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
  })
  const [message] = await once(workerd.stdio[3] as Readable, 'data')
  return `http://127.0.0.1:${JSON.parse(`${message}`).port}`
}

let origin = restart()
const agent = new Agent({ keepAlive: true, maxSockets: connections })
const faults: string[] = []

/** With `killAt`, workerd is killed when that many requests have been admitted, while others are in flight. */
async function phase(name: string, killAt?: number): Promise<object> {
  const admitted = Array<number>(callers).fill(0)
  const cut = Array<number>(callers).fill(0)
  const counts = { phase: name, requests: 0, admitted: 0, refused: 0, 'cut off': 0, other: 0 }
  const connection = async (): Promise<void> => {
    while (counts.requests < requests) {
      const caller = counts.requests++ % callers
      const { status } = await send(agent, `${await origin}/${name}?key=key-${caller}`)
      if (status === 200) {
        admitted[caller]++
        if (++counts.admitted === killAt) origin = restart()
      } else if (status === 429) counts.refused++
      else if (status === 0 && killAt) {
        cut[caller]++
        counts['cut off']++
      } else counts.other++
    }
  }
  await Promise.all(Array.from({ length: connections }, connection))
  if (counts.other) faults.push(`${counts.other} requests failed (${name})`)
  if (admitted.some((count) => count > allowance))
    faults.push(`a caller got more than its allowance (${name})`)
  // A request that the kill cut off may have been counted without being answered.
  if (admitted.some((count, caller) => count + cut[caller] < allowance))
    faults.push(`a caller got less than its allowance (${name})`)
  if (killAt && !counts['cut off']) faults.push('the kill struck no request')
  return { ...counts, least: Math.min(...admitted), most: Math.max(...admitted) }
}

console.log(`${callers} callers with an allowance of ${allowance} each, over ${connections} connections.`)
console.table([await phase('steady'), await phase('killed', Math.ceil((callers * allowance) / 2))])
console.log(faults.length ? `Failed: ${faults.join('; ')}.` : 'Passed.')
process.exit(faults.length ? 1 : 0)
