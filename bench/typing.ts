// Times the type checker on routes that are written in place, with a typed client, beside the same app in Hono.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { cpus } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { PACKAGE_ROOT } from '../src/project/package-files.ts'
import { builtFolder, folderWith, turnoutWorker } from './support/bundle.ts'
import { interleaved } from './support/rounds.ts'
import { GITHUB, LARGE, type Operation } from './tables.ts'

type Files = Record<string, string>

const HONO = 'Hono, chained'
// The client calls every so many routes.
const CALL_EVERY = 10

const namesIn = (pattern: string): string[] => Array.from(pattern.matchAll(/\{(.*?)\}/g), (found) => found[1])
const forHono = (pattern: string): string => pattern.replace(/\{(.*?)\}/g, ':$1')
const builderFor = (method: string): string => (method === 'DELETE' ? 'del' : method.toLowerCase())

/** Each route answers with a type of its own, which holds its values. */
const answer = ([, pattern]: Operation, index: number, read: (name: string) => string): string =>
  `{ ${[`op${index}: true`, ...namesIn(pattern).map((name) => `${name}: ${read(name)}`)].join(', ')} }`

/** The same for both. A call whose result had lost its type would fail the check. */
function client(operations: Operation[], from: string, prefix = '', first = 0): string {
  const calls = operations.flatMap(([method, pattern], index) => {
    if (index % CALL_EVERY) return []
    const path = forHono(pattern.slice(prefix.length) || '/')
      .split('/')
      .slice(1)
      .map((segment) => `['${segment || 'index'}']`)
      .join('')
    const values = namesIn(pattern).map((name) => `${name}: 'x'`)
    const call = `api${path}.$${method.toLowerCase()}(${values.length ? `{ param: { ${values} } }` : ''})`
    return `export const call${index} = async () => typed((await (await ${call}).json()).op${first + index})`
  })
  return `import { hc } from 'hono/client'
import type { App } from '${from}'
const api = hc<App${prefix && `<'${prefix}'>`}>('http://bench.test${prefix}')
declare function typed<T extends boolean>(value: 0 extends 1 & T ? never : T): T
${calls.join('\n')}`
}

const table = (entries: string[], before = ''): string =>
  `import { defineRoutes, del, get, patch, post, put } from 'turnout'
${before}
export default defineRoutes({ routes: [\n${entries.join(',\n')}\n] })`

const TSCONFIG = { 'tsconfig.json': readFileSync(join(PACKAGE_ROOT, 'templates/tsconfig.json'), 'utf8') }

const WORKER = '../.turnout/worker.js'

/** Hono's client cannot take ten times the paths at once, whoever describes them. So each version has a client. */
function clientPerVersion(operations: Operation[]): Files {
  const size = GITHUB.operations.length
  const files: Files = {}
  for (let start = 0; start < operations.length; start += size) {
    const version = `v${start / size}`
    const own = operations.slice(start, start + size)
    files[`src/${version}.ts`] = client(own, WORKER, `/${version}`, start)
  }
  return files
}

const inlineFiles = (operations: Operation[], clients: Files): Files => ({
  ...TSCONFIG,
  'routes.config.ts': table(
    operations.map(
      (each, index) =>
        `${builderFor(each[0])}('${each[1]}', (c, { params }) => c.json(${answer(each, index, (name) => `params.${name}`)}))`,
    ),
  ),
  'src/worker.ts': `export { default } from '${WORKER}'`,
  ...clients,
})

const honoFiles = (operations: Operation[]): Files => ({
  ...TSCONFIG,
  'src/worker.ts': `import { Hono } from 'hono'
const app = new Hono()
${operations
  .map(
    (each, index) =>
      `.${each[0].toLowerCase()}('${forHono(each[1])}', (c) => c.json(${answer(each, index, (name) => `c.req.param('${name}')`)}))`,
  )
  .join('\n')}
export type App = typeof app
export default app`,
  'src/client.ts': client(operations, './worker.ts'),
})

/** A module of handlers for every ten routes, which the table imports or refers to. */
function handlerFiles(operations: Operation[], isImported: boolean): Files {
  const files: Files = {}
  const imports: string[] = []
  const entries = operations.map((each, index) => {
    const module = `part${Math.floor(index / 10)}`
    const file = `src/handlers/${module}.ts`
    if (!files[file]) imports.push(`import * as ${module} from './${file}'`)
    files[file] =
      `${files[file] ?? ''}export const op${index} = (c, { params }) => c.json(${answer(each, index, (name) => `params.${name}`)})\n`
    return `${builderFor(each[0])}('${each[1]}', ${isImported ? `${module}.op${index}` : `'${module}#op${index}'`})`
  })
  return { ...files, 'routes.config.ts': table(entries, isImported ? imports.join('\n') : '') }
}

const { values: flags } = parseArgs({ options: { rounds: { type: 'string', default: '5' } } })
const folders: Files = {
  [HONO]: folderWith(honoFiles(GITHUB.operations)),
  [GITHUB.name]: await builtFolder(
    inlineFiles(GITHUB.operations, { 'src/client.ts': client(GITHUB.operations, WORKER) }),
  ),
  [LARGE.name]: await builtFolder(inlineFiles(LARGE.operations, clientPerVersion(LARGE.operations))),
}
const instantiations: Files = {}

function timeCheck(name: string): number {
  const start = performance.now()
  const command = [join(PACKAGE_ROOT, 'node_modules/.bin/tsc'), '--extendedDiagnostics']
  const { status, stdout, stderr } = spawnSync(process.execPath, command, {
    cwd: folders[name],
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  })
  const seconds = (performance.now() - start) / 1000
  if (status !== 0)
    throw new Error(`tsc failed for ${name}: ${stdout.slice(0, 2000)}${stderr.slice(0, 2000)}`)
  instantiations[name] = /^Instantiations:\s*(\d+)/m.exec(stdout)?.[1] ?? 'unknown'
  return seconds
}

const seconds = await interleaved(Object.keys(folders), Number(flags.rounds), timeCheck)
const imported = await turnoutWorker(handlerFiles(GITHUB.operations, true))
const referenced = await turnoutWorker(handlerFiles(GITHUB.operations, false))

const verdicts: [measure: string, ratio: number, limit: number][] = [
  [
    `${GITHUB.operations.length} inline routes and a client: \`tsc\` time, to Hono's`,
    seconds[GITHUB.name] / seconds[HONO],
    1 / 3,
  ],
  ['Ten times the routes, with ten clients: `tsc` time', seconds[LARGE.name] / seconds[GITHUB.name], 12],
  ['Imported handlers: bundle, to that of references', imported.length / referenced.length, 1.02],
]

console.log(`${cpus().length} × ${cpus()[0].model}; the median of ${flags.rounds} rounds

| Project | \`tsc\`, seconds | Instantiations |
| --- | --- | --- |
${Object.keys(folders)
  .map((name) => `| ${name} | ${seconds[name].toFixed(2)} | ${instantiations[name]} |`)
  .join('\n')}

| Measure | Ratio | At most | Met |
| --- | --- | --- | --- |
${verdicts.map(([measure, ratio, limit]) => `| ${measure} | ${ratio.toFixed(2)} | ${+limit.toFixed(2)} | ${ratio <= limit ? 'yes' : 'no'} |`).join('\n')}

The bundles of imported and of referenced handlers ${imported === referenced ? 'are the same text, so they start alike' : 'differ, so their cold starts may'}.`)
if (verdicts.some(([, ratio, limit]) => ratio > limit)) process.exitCode = 1
