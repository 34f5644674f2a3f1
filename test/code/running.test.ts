import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { compile } from '../../src/compiler/compile.ts'
import { useGateway } from '../support/gateway.ts'
import { cli, compileProject, config, diagnose, project } from '../support/project.ts'
import { serve } from '../support/workerd.ts'

const FILES = {
  'sections.ts': `export const sections = [{ name: 'open' }, { name: 'private' }]
    const closed = new Set([sections[1]]); export const isPrivate = (section) => closed.has(section)`,
  'db.ts': 'export const db = { users: [] }; export const count = () => db.users.length',
  'roles.ts': `const needed = new Map(); export const needsRole = (path, role) => { needed.set(path, role) }
    export const guard = (c, next) => needed.has(c.req.path) ? c.json('no', 403) : next()
    export const allow = (roles) => { const all = new Set(roles); return (c, next) => all.has('user') ? next() : c.json('no', 403) }`,
  'registry.ts': 'export const plugins = []; export const list = () => plugins',
  'plugins.ts': "import { plugins } from './registry.ts'; plugins.push('one')",
  'part.ts':
    "import { get } from 'turnout'\nexport const seen = new Set()\nexport default [get('/size', () => seen.size)]",
  'src/handlers/see.ts': "import { seen } from '../../part.ts'\nexport default () => seen.add(1).size",
  'src/handlers/plugins.ts': "export { list as default } from '../../registry.ts'",
  'src/handlers/join.ts': "import { db } from '../../db.ts'\nexport default () => db.users.push(1)",
  'set-home.ts': 'globalThis.turnoutTestHome = process.env.HOME\nexport {}',
  'node_modules/sessions/index.js': `export class CookieStore { #key; use(key) { this.#key = key } get key() { return this.#key } }
    export const sessionMiddleware = ({ store }) => { store.use('k'); store.ready = true; return (c) => c.json(store.key) }`,
  'node_modules/shelf/index.js':
    'const rows = [{ n: 0 }]; export const all = () => rows, total = () => rows[0].n',
  'node_modules/on-disk/index.js':
    "import { existsSync } from 'node:fs'; export const has = (path) => existsSync(path)",
}

/** Each case: a config's top level and routes, whether the worker must run it, and the answers to some requests. */
const CASES: Record<string, [before: string, routes: string, runs: boolean, answers: [string, unknown][]]> = {
  'an imported object stays one object': [
    "import { isPrivate, sections } from './sections.ts'",
    "sections.map((s) => get('/' + s.name, () => isPrivate(s)))",
    false,
    [
      ['/private', true],
      ['/open', false],
    ],
  ],
  'a write reaches the imported object': [
    "import { count, db } from './db.ts'; const crud = (name, rows) => get('/' + name, () => rows.push(1))",
    "crud('users', db.users), get('/count', count)",
    false,
    [
      ['/users', 1],
      ['/count', 1],
    ],
  ],
  'an argument is as it was at the call': [
    `import { allow } from './roles.ts'; const roles = ['admin']; const first = get('/first', () => 'in', { use: [allow(roles)] })
     roles.push('user'); const second = get('/second', () => 'in', { use: [allow(roles)] })`,
    'first, second',
    true,
    [
      ['/first', 'no'],
      ['/second', 'in'],
    ],
  ],
  'a helper fills an imported registry': [
    `import { guard, needsRole } from './roles.ts'
     const admin = (path) => { needsRole(path, 'admin'); return get(path, () => 'in', { use: [guard] }) }`,
    "admin('/admin')",
    true,
    [['/admin', 'no']],
  ],
  "a package's call changes its argument": [
    "import { CookieStore, sessionMiddleware } from 'sessions'; const store = new CookieStore()",
    "get('/session', () => 1, { use: [sessionMiddleware({ store })] })",
    true,
    [['/session', 'k']],
  ],
  'an index lists the paths and the routes': [
    "const paths = []; const page = (path) => { paths.push(path); return get(path, () => path) }; const pages = [page('/x'), page('/y')]",
    "pages, get('/index', () => [paths, pages.length])",
    true,
    [['/index', [['/x', '/y'], 2]]],
  ],
  'an import with no names fills a registry': [
    "import './plugins.ts'; import { list } from './registry.ts'",
    "get('/list', list)",
    true,
    [['/list', ['one']]],
  ],
  'a reference reads that registry': [
    "import './plugins.ts'",
    "get('/named', 'plugins')",
    true,
    [['/named', ['one']]],
  ],
  "a handler imports a config file's state": [
    "import part from './part.ts'",
    "part, get('/see', 'see')",
    true,
    [
      ['/see', 1],
      ['/size', 1],
    ],
  ],
  'a reference changes what the config has read': [
    "import { db } from './db.ts'; const before = db.users.length",
    "get('/join', 'join'), get('/before', () => before)",
    true,
    [
      ['/join', 1],
      ['/before', 0],
    ],
  ],
  'a package holds the object': [
    "import { all, total } from 'shelf'",
    "all().map((row) => get('/row', () => ++row.n)), get('/total', () => total())",
    true,
    [
      ['/row', 1],
      ['/total', 1],
    ],
  ],
  'a global and a prototype': [
    "globalThis.turnoutTestMode = 'a'; Boolean.prototype.turnoutTest = 1",
    "get('/global', () => [turnoutTestMode, true.turnoutTest])",
    true,
    [['/global', ['a', 1]]],
  ],
  'what workerd refuses at start-up': [
    'const gone = new Response(null, { status: 410 })',
    "[crypto.randomUUID()].map((id) => get('/id', () => [id.length, gone.status]))",
    true,
    [['/id', [36, 410]]],
  ],
  'a schema and a converter': [
    "import * as z from 'zod'; const names = []; const page = (name) => { names.push(name); return get('/' + name, 'echo') }",
    `page('p'), get('/pick/{n}', (c, { params, query }) => [params.n, query.of], { parse: { n: (text) => names[text] }, query: z.object({ of: z.enum(names) }) }),
     get('/document', openapiDocument()), get('/enum', async (c) => (await (await c.var.subrequest('/document')).json()).paths['/pick/{n}'].get.parameters[1].schema.enum)`,
    true,
    [
      ['/pick/0?of=p', ['p', 'p']],
      ['/enum', ['p']],
    ],
  ],
}

const filesOf = (before: string, table: string) => ({ ...FILES, 'routes.config.ts': config(table, before) })

afterEach(() => {
  vi.unstubAllEnvs()
  Reflect.deleteProperty(Boolean.prototype, 'turnoutTest')
})

test.each(Object.entries(CASES))('the build chooses a safe way: %s', async (_, [before, routes, runs]) => {
  const { compiled, diagnostics } = await compile(
    join(project(undefined, filesOf(before, `[${routes}]`)), 'routes.config.ts'),
  )
  expect([diagnostics, Boolean(compiled?.build.references.configRun)]).toEqual([[], runs])
})

// The cases of one way share a worker. Each imports under its own names, so they are joined as they are.
describe.each([
  ['lifted, with an item of an imported list', Object.values(CASES).slice(0, 1)],
  ['lifted, with a member of an imported object', Object.values(CASES).slice(1, 2)],
  ['run', Object.values(CASES).slice(2)],
])('inline code answers as the config would: %s', (_, cases) => {
  const gateway = useGateway(() => [
    undefined,
    {
      ...FILES,
      ...Object.fromEntries(
        cases.map(([before, routes], index) => [
          `case${index}.ts`,
          config(`[${routes}]`, before).replace('default defineRoutes', 'default '),
        ]),
      ),
      'routes.config.ts': config(
        `[${cases.map((_, index) => `case${index}`)}]`,
        cases.map((_, index) => `import case${index} from './case${index}.ts'`).join('\n'),
      ),
    },
  ])
  test.each(cases.flatMap((each) => each[3]))('%s', async (path, expected) => {
    expect(await gateway.json(path)).toEqual(expected)
  })
})

test('code is found by its route in any order, and a route that the worker makes otherwise fails closed', async () => {
  const gateway = await serve(
    undefined,
    filesOf(
      `const inWorker = 'WebSocketPair' in globalThis, pass = (c, next) => next()
     const team = (name) => group('/team', { use: [async (c, next) => { await next(); c.header('team', name) }] }, [get('/' + name, () => name)])
     const routes = [get('/a', () => 'a'), get('/b', () => 'b'), team('x'), team('y'), get(inWorker ? '/other' : '/path', () => 1),
       (inWorker ? post : get)('/method', () => 1), get('/guards', () => 1, { use: inWorker ? [(c) => c.json(0), pass] : [pass] })]`,
      "{ inlineCode: 'run', routes: inWorker ? routes.toReversed() : routes }",
    ),
  )
  await using _ = gateway
  expect([await gateway.json('/a'), await gateway.json('/b')]).toEqual(['a', 'b'])
  expect(await gateway.request('/team/x')).toMatchObject({ json: 'x', headers: { team: 'x' } })
  for (const path of ['/path', '/method', '/guards']) expect(await gateway.status(path)).toBe(500)
  await vi.waitFor(() =>
    expect(gateway.logs.join()).toContain('other routes in the worker than in the build'),
  )
})

test('a config that throws in the worker lets no request through', async () => {
  await using gateway = await serve(
    undefined,
    filesOf(
      "if ('WebSocketPair' in globalThis) throw new Error('not here')",
      "{ inlineCode: 'run', routes: [get('/', 'echo')] }",
    ),
  )
  expect([await gateway.status('/'), await gateway.status('/')]).toEqual([500, 500])
})

test('with `preload: true` the config runs at start-up, so `match` can use its converters', async () => {
  const files = filesOf(
    '',
    "{ inlineCode: 'run', preload: true, routes: [get('/{n}', 'echo', { parse: { n: (text) => text.length } })] }",
  )
  const entry =
    "import { match } from './.turnout/worker.js'; export default { fetch: () => Response.json(match('GET', '/abc').params) }"
  await using gateway = await serve(undefined, files, { entry })
  expect(await gateway.json('/')).toEqual({ n: 3 })
})

test('the table has the routes that come of what a factory or a module registers', async () => {
  const { table } = await compileProject(
    project(undefined, {
      ...filesOf(
        "import { plugins } from './registry.ts'; import two, { make } from './two.ts'",
        "[get('/a', two), get('/b', make('three')), plugins.map((name) => get('/' + name, 'echo'))]",
      ),
      'two.ts': `import { plugins } from './registry.ts'; import { add } from './add.ts'; plugins.push('two')
      export default () => 2; export const make = (name) => { add(name); return () => name }`,
      'add.ts': "import { plugins } from './registry.ts'; export const add = (name) => plugins.push(name)",
    }),
  )
  expect(table.routes.map(({ pattern }) => pattern)).toEqual(['/a', '/b', '/two', '/three'])
})

describe('a config that cannot run in a worker', () => {
  const UNSAFE = "\nimport './plugins.ts'; import { list } from './registry.ts'"

  test.each([
    ['const on = process.env.API_TOKEN', '`process.env`'],
    ["import { existsSync } from 'node:fs'; const on = existsSync('.')", 'node:fs'],
    ["import { has } from 'on-disk'; const on = has('.')", '"on-disk"'],
    ["const on = Buffer.from('a').length", '`Buffer`'],
  ])('is lifted with a warning: %s', async (before, need) => {
    vi.stubEnv('API_TOKEN', 'a-secret-value')
    const files = (options: string) =>
      filesOf(before + UNSAFE, `{ ${options} routes: [on && get('/', list)] }`)
    const { compiled, diagnostics } = await compile(
      join(project(undefined, files('strict: true,')), 'routes.config.ts'),
    )
    expect(diagnostics).toMatchObject([
      {
        severity: 'warning',
        code: 'inline-code',
        since: '2026-12-25',
        file: 'plugins.ts',
        line: 1,
        message: expect.stringContaining(need),
      },
    ])
    expect(compiled?.build.references.configRun).toBeUndefined()
    expect(await diagnose(undefined, files("inlineCode: 'run',"))).toMatchObject([
      { severity: 'error', message: expect.stringContaining(need) },
    ])
  })

  test.each(["inlineCode: 'lift'", "intended: ['inline-code']"])(
    'has no warning under %s',
    async (option) => {
      expect(
        await diagnose(
          undefined,
          filesOf(`process.env.HOME;${UNSAFE}`, `{ ${option}, routes: [get('/', list)] }`),
        ),
      ).toEqual([])
    },
  )

  test("keeps a global that was set from the build's environment out of the worker", async () => {
    const found = await diagnose(
      undefined,
      filesOf("import './set-home.ts'", "[get('/', () => turnoutTestHome)]"),
    )
    expect(found).toMatchObject([{ code: 'inline-code', file: 'set-home.ts' }])
  })
})

test.each([
  [
    "import { cors } from 'hono/cors'; const ORIGINS = ['https://a.example']; const tag = (row) => { row.seen = true }",
    "get('/', () => tag({}), { use: [cors({ origin: ORIGINS })] })",
  ],
  ["import { sections } from './sections.ts'", "sections.map((s) => get('/' + s.name, () => s))"],
  ["import './plugins.ts'; import { list } from './registry.ts'", "get('/', () => list())"],
  ["import { needsRole } from './roles.ts'; needsRole('/', 'admin')", "get('/', 'echo')"],
  [
    'const tag = (row) => { row.seen = true }, limit = (most) => (c, next) => most && next()',
    "[{ name: 'a', most: 1 }].map((plan) => get('/' + plan.name, () => tag({}) ?? plan.name, { use: [limit(plan.most)] }))",
  ],
])('is lifted where no other code can tell: %s', async (before, routes) => {
  const { build } = await compileProject(project(undefined, filesOf(before, `[${routes}]`)))
  expect(build.references.configRun).toBeUndefined()
})

test('the build says in one line why the worker runs the config', () => {
  const root = project(undefined, filesOf("import './plugins.ts'", "[get('/', 'plugins')]"))
  expect(cli(root, 'build').stdout.split('\n')[0]).toBe(
    'The worker will run the config in its first request, because `plugins` is changed as the config loads (plugins.ts:1).',
  )
  expect(readFileSync(join(root, '.turnout/worker.js'), 'utf8')).toContain('../routes.config.ts')
})
