import { afterEach, expect, test, vi } from 'vitest'
import { compileProject, config, diagnose, project } from '../support/project.ts'

const FILES = {
  'secrets.ts':
    'export const KEY = process.env.KEY\nconst load = () => process.env.KEY\nexport const LOADED = load()',
  'helpers.ts': "import { get } from 'turnout'\nexport const page = (path, text) => get(path, () => text)",
  'node_modules/settings/index.js': 'export const load = () => ({ ...process.env })',
  'names.json': '["a"]',
}
const FS = "import { readFileSync } from 'node:fs';"
const READ = "readFileSync(new URL('names.json', import.meta.url), 'utf8')"

afterEach(() => vi.unstubAllEnvs())

test.each([
  ['', "get('/', () => process.env.KEY)", '`process.env`'],
  ['', "get('/', () => globalThis.process.env.KEY)", '`globalThis.process`'],
  ['', "get('/', () => import.meta.url)", '`import.meta.url`'],
  ['const key = process.env.KEY', "get('/', () => key)", '`key`, which needs `process.env`'],
  ['const { KEY } = process.env; const f = () => KEY', "get('/', () => f())", '`KEY`'],
  ["import { env as vars } from 'node:process'; const key = vars.KEY", "get('/', () => key)", '`key`'],
  [`${FS} const text = ${READ}`, "get('/', () => text)", '`text`, which needs `readFileSync` from node:fs'],
  [
    FS,
    `JSON.parse(${READ}).map((name) => get(name, () => name))`,
    '`name`, which may hold what `readFileSync`',
  ],
  [
    "import { KEY } from './secrets.ts'",
    "get('/', () => KEY)",
    '`KEY`, whose value comes from `process.env`',
  ],
  ["import * as secrets from './secrets.ts'", "get('/', () => secrets.LOADED)", 'comes from `process.env`'],
  [
    "import { page } from './helpers.ts'",
    "page('/', process.env.HOME)",
    '`text`, which may hold what `process.env`',
  ],
  ["import * as all from './helpers.ts'; import { KEY } from './secrets.ts'", "all.page('/', KEY)", '`text`'],
  ["const f = () => { const key = process.env.KEY; return get('/', () => key) }", 'f()', '`key`'],
  ["const f = () => { const o = {}; o.key = process.env.KEY; return get('/', () => o) }", 'f()', '`o`'],
  ['const f = (a) => (key) => get(a, () => key)', "f('/')(process.env.KEY)", '`key`'],
  [
    "const f = () => { const o = {}, same = o; same.key = process.env.API_TOKEN; return get('/', () => o) }",
    'f()',
    '`process.env.API_TOKEN`',
  ],
  ['const make = (key) => () => key', "get('/', make(process.env.KEY))", '`process.env`'],
  [
    "import { bearerAuth } from 'hono/bearer-auth'",
    "get('/', 'echo', { use: [bearerAuth({ token: process.env.KEY })] })",
    '`process.env`',
  ],
  [
    "import { bearerAuth } from 'hono/bearer-auth'",
    "get('/', 'echo', { use: [bearerAuth({ token: env('KEY') })] })",
    '`env` from turnout',
  ],
  ['', "get('/', () => respond('x'))", '`respond` from turnout'],
  ['const list = []; if (process.env.HOME) list.push(1)', "get('/', () => list)", '`process.env`'],
  [
    "function f() { let key = process.env.HOME; return get('/', () => (key += 1)) }",
    'f()',
    '`key`, which may hold',
  ],
  [
    'const { process: host } = globalThis',
    "[host.env.HOME].map((home) => get('/', () => home))",
    '`globalThis.process`',
  ],
  [
    "const { readFileSync } = await import('node:fs')",
    "[readFileSync('package.json', 'utf8')].map((text) => get('/', () => text))",
    "`import('node:fs')`",
  ],
  [
    "function f() { const o = {}, set = (to) => { to.key = process.env.HOME }; set(o); return get('/', () => o) }",
    'f()',
    '`o`',
  ],
  [
    "class Page { constructor(key) { this.key = key } route() { const { key } = this; return get('/', () => key) } }",
    'new Page(process.env.HOME).route()',
    '`key`',
  ],
  [
    "import { load } from 'settings'",
    "[load().DATABASE_URL].map((url) => get('/', () => url))",
    '`process.env.DATABASE_URL`',
  ],
  ["const make = { page(key) { return get('/', () => key) } }", 'make.page(process.env.KEY)', '`key`'],
  [
    "const f = () => { const m = new Map([[1, process.env.HOME]]); return get('/', () => m.get(1)) }",
    'f()',
    '`m`',
  ],
  [
    "const f = () => { const m = new Set(); m.add(process.env.HOME); return get('/', () => [...m]) }",
    'f()',
    '`m`',
  ],
  [
    'const app = { home: process.env.HOME, fetch() { return this.home } }',
    "mount('/a', app)",
    '`process.env`',
  ],
  ['const read = () => process.env.KEY', "[read()].map((key) => get('/', () => key))", '`key`'],
  [
    'const io = { read() { return process.env.KEY } }',
    "[io.read()].map((key) => get('/', () => key))",
    '`key`',
  ],
  ["import { gone } from './gone.ts'", "get('/', () => gone())", '`gone` is imported from "./gone.ts"'],
  ["import * as echo from './src/handlers/echo.ts'", "get('/', echo.honno)", 'Did you mean "hono"?'],
  ["import { gone } from './gone.ts'", "get('/', gone)", 'does not exist'],
  [
    "import { hono } from './src/handlers/echo.ts'",
    "get('/', 'echo', { meta: { hono } })",
    'meta.hono is a function',
  ],
  ['', "get('/', (c, next) => next(), () => 1)", 'middleware goes in { use'],
])('is refused: %s %s', async (before, routes, expected) => {
  vi.stubEnv('API_TOKEN', 'a-secret-value')
  vi.stubEnv('DATABASE_URL', 'postgres://ada:pw@db')
  const found = await diagnose(undefined, { ...FILES, 'routes.config.ts': config(`[${routes}]`, before) })
  expect(found[0]?.severity).toBe('error')
  expect(`${found[0].message} ${found[0].remedy}`).toContain(expected)
  expect(JSON.stringify(found)).not.toContain('a-secret-value')
})

test('a value that the config spells out is no secret, though a variable has it too', async () => {
  vi.stubEnv('BRANCH', 'production')
  expect(await diagnose("['production'].map((name) => get('/', () => name))")).toEqual([])
})

test.each([
  [
    "import { env as vars } from 'cloudflare:workers'",
    "[vars.KEY].map((key) => get('/', () => key))",
    '`key`',
  ],
  ['', "[Math.random()].map((salt) => get('/', () => salt))", '`salt`, which may hold what `Math.random`'],
  [
    "const list = []; const add = (path) => { list.push(path); return get(path, 'echo') }",
    "add('/a'), get('/', () => list)",
    '`list`, which the config changes',
  ],
  [
    'const rows = [{ n: 1 }]; for (const row of rows) row.n++',
    "get('/', () => rows)",
    '`rows`, which the config changes',
  ],
  [
    "function f() { let n = 0; return [get('/a', () => ++n), get('/b', cors({ maxAge: n }))] }; import { cors } from 'hono/cors'",
    'f()',
    '`n`, which belongs to an enclosing function',
  ],
  ["function f() { const a = () => o.b(), o = { b: () => a() }; return get('/', a) }", 'f()', 'refers back'],
  [
    'const id = (() => { let n = 0; return () => ++n })()',
    "get('/' + id(), () => id())",
    '`id`, which the config changes',
  ],
  [
    'class Ids { #n = 0; next() { return ++this.#n } }; const ids = new Ids()',
    "get('/' + ids.next(), () => ids.next())",
    '`ids`, which the config changes',
  ],
  [
    "class Ids { #n = 0; next() { return ++this.#n } }; function f() { const ids = new Ids(); return get('/' + ids.next(), () => ids.next()) }",
    'f()',
    'changes this value after making it',
  ],
  ["function f() { return get('/', () => this.x) }", 'f.call({})', '`this`'],
  ["function f() { return get('/', () => arguments[0]) }", 'f(1)', '`arguments`'],
  [
    "import { Hono } from 'hono'; function f() { const app = new Hono(); app.get('/', (c) => c.text('')); return mount('/a', app) }",
    'f()',
    '`app`, which this line goes on setting up',
  ],
  ['', "[Symbol()].map((id) => get('/', () => id))", '`id`, which holds a symbol'],
  ['', "get('/', (c) => import('./' + c.req.path))", '`import()`'],
])('cannot be lifted, so the worker runs the config: %s %s', async (before, routes, expected) => {
  const files = (way: string) => ({
    ...FILES,
    'routes.config.ts': config(`{ inlineCode: '${way}', routes: [${routes}] }`, before),
  })
  const { build } = await compileProject(project(undefined, files('auto')))
  expect(build.references.configRun?.cause?.reason).toContain(expected)
  expect(await diagnose(undefined, files('lift'))).toContainEqual(
    expect.objectContaining({ severity: 'error', message: expect.stringContaining(expected) }),
  )
})

test('a finding stands at the line that uses the variable', async () => {
  const found = await diagnose(
    "[\n  get('/', () => [\n    1,\n    process.env.KEY,\n  ]),\n  get('/x', () => __dirname),\n]",
  )
  expect(found.map(({ line, code }) => [line, code])).toEqual([
    [5, 'inline-code'],
    [7, 'inline-code'],
  ])
})
