import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { createRequire } from 'node:module'
import type { AddressInfo } from 'node:net'
import { pathToFileURL } from 'node:url'
import { parseArgs } from 'node:util'
import { turnoutWorker } from '../support/bundle.ts'
import { startWorkerd } from '../support/workerd.ts'

interface Suite {
  id: string
  tests: { id: string; kind?: string; browser_only?: boolean; depends_on?: string[] }[]
}
type Results = Record<string, true | [kind: string, message: string]>
type Handler = (segments: string[], request: IncomingMessage, response: ServerResponse) => void

const TARGETS = { required: 135, optimal: 60 }
// Some responses are fresh for a second or two, and a hundred tests at once can delay them for longer.
const AT_ONCE = 25

const require = createRequire(new URL('suite/', import.meta.url))
const load = (file: string) => import(pathToFileURL(require.resolve(`http-cache-tests/${file}`)).href)
const suites: Suite[] = (await load('tests/index.mjs')).default
const tests = suites.flatMap((suite) => suite.tests).filter((test) => !test.browser_only)
const ofKind = (kind: string): Suite['tests'] => tests.filter((test) => (test.kind ?? 'required') === kind)

/** As the suite's own pages count: a test passes only if those that it depends on do. */
function passes(id: string, results: Results): boolean {
  const needed = tests.find((test) => test.id === id)?.depends_on ?? []
  return results[id] === true && needed.every((each) => passes(each, results))
}

const score = (results: Results, kind: string): number =>
  ofKind(kind).filter(({ id }) => passes(id, results)).length

async function runSuite(cache: string): Promise<Results> {
  const handlers = new Map<string, Handler>()
  for (const name of ['config', 'state', 'test'])
    handlers.set(name, (await load(`server/handle-${name}.mjs`)).default)
  // The suite's own server would listen on every interface.
  const origin = createServer((request, response) => {
    const [, name, ...segments] = (request.url as string).split('?')[0].split('/')
    if (handlers.has(name)) handlers.get(name)?.(segments, request, response)
    else response.writeHead(404).end()
  })
  await once(origin.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${(origin.address() as AddressInfo).port}`
  const workerd = await startWorkerd([
    await turnoutWorker({
      'routes.config.ts': `import { all, defineRoutes, proxy } from 'turnout'
        export default defineRoutes([all('/*', proxy('${url}'), { cache: ${cache} })])`,
    }),
  ])
  try {
    const { runTests, getResults } = await load('client/runner.mjs')
    const fetch = (url: string, init?: object): unknown =>
      require('node-fetch')(url, { ...init, timeout: 15_000 })
    await runTests(suites, fetch, false, workerd.origins[0], AT_ONCE)
    return getResults()
  } finally {
    await workerd.stop()
    origin.closeAllConnections()
    origin.close()
  }
}

const { values } = parseArgs({ options: { cache: { type: 'string', default: 'true' } } })
const ours = await runSuite(values.cache)
const peers: { file: string; name: string; type: string; version: string }[] = (
  await load('results/index.mjs')
).default
const rows: [string, Results][] = [
  [`Turnout, \`cache: ${values.cache}\``, ours],
  ...peers
    .filter(({ type }) => type !== 'browser')
    .map(({ name, version, file }): [string, Results] => [
      `${name} ${version}`,
      require(`http-cache-tests/results/${file}`),
    ]),
]

const kinds = Object.entries(TARGETS)
for (const [kind] of kinds) {
  console.log(`Missed, of the ${kind} tests:`)
  for (const { id } of ofKind(kind).filter((test) => !passes(test.id, ours))) {
    const result = ours[id]
    console.log(`  ${id}: ${result === true ? 'depends on one that failed' : result[1]}`)
  }
}
console.log(
  `\n| Cache | ${kinds.map(([kind]) => `${kind}, of ${ofKind(kind).length}`).join(' | ')} |\n| --- | --: | --: |`,
)
for (const [name, results] of rows.sort(([, a], [, b]) => score(b, 'required') - score(a, 'required')))
  console.log(`| ${name} | ${kinds.map(([kind]) => score(results, kind)).join(' | ')} |`)
for (const [kind, target] of kinds) {
  const isMet = score(ours, kind) >= target
  console.log(`${isMet ? 'Met' : 'MISSED'}: at least ${target} ${kind} tests`)
  if (!isMet) process.exitCode = 1
}
