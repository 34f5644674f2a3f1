import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cli, project } from '../../support/project.ts'

const table = (...routes) =>
  `import { defineRoutes, env, get, proxy, respond } from 'turnout'
export default defineRoutes([\n${routes.join(',\n')}\n])`

const root = project(undefined, {
  'routes.config.ts': table(
    "get('/users/{id:uint}', proxy(env('API'), '/u/{id}'), { name: 'user', cors: { origin: '*' } })",
    "get('/users/{name}', 'echo')",
    "get('/new', respond('new'))",
  ),
  'old.config.ts': table(
    "get('/users/{id:uint}', proxy(env('API'), '/u/{id}'), { name: 'user', cors: { origin: '*' } })",
    "get('/users/{name}', 'echo', { auth: { bearer: env('TOKEN') } })",
    "get('/gone', respond('gone'))",
  ),
  'broken.config.ts': table("get('/{id:int}', 'echo')", "get('/{s:slug}', 'echo')"),
  'wrangler.toml':
    '[vars]\nAPI = "https://live.example.com"\n[env.staging.vars]\nAPI = "https://staging.example.com"\n',
})

function json(status, ...args) {
  const result = cli(root, ...args, '--json')
  expect(result.status, result.output).toBe(status)
  return JSON.parse(result.stdout)
}

const USER = {
  name: 'user',
  methods: ['GET'],
  pattern: '/users/{id:uint}',
  hosts: [],
  target: expect.stringContaining('proxy'),
  source: 'routes.config.ts:3',
  file: 'routes.config.ts',
  line: 3,
}

test('check writes nothing, and build writes the worker and its types', () => {
  const written = () => ['js', 'd.ts'].map((end) => existsSync(join(root, `.turnout/worker.${end}`)))
  expect(json(0, 'check')).toMatchObject({ ok: true, routes: 3, diagnostics: expect.any(Array) })
  expect(written()).toEqual([false, false])
  expect(json(0, 'build', '-c', 'routes.config.ts')).toMatchObject({ ok: true, routes: 3 })
  expect(written()).toEqual([true, true])
})

test('an error is a diagnostic, and exit code 1', () => {
  const { ok, diagnostics } = json(1, 'check', '--config', 'broken.config.ts')
  expect(ok).toBe(false)
  expect(diagnostics.find(({ code }) => code === 'ambiguous')).toMatchObject({
    severity: 'error',
    file: 'broken.config.ts',
    line: 4,
    route: 'GET /{s:slug}',
    message: expect.any(String),
    remedy: expect.any(String),
    example: { method: 'GET', url: expect.stringMatching(/^\/\d+$/) },
    related: [{ file: 'broken.config.ts', line: 3, route: 'GET /{id:int}' }],
  })
})

test('routes', () => {
  expect(json(0, 'routes')).toMatchObject([USER, { name: null, target: 'echo' }, { pattern: '/new' }])
})

test('explain', () => {
  expect(json(0, 'explain', 'GET', '/users/7?a=1', '--env', 'staging')).toMatchObject({
    method: 'GET',
    url: '/users/7?a=1',
    path: '/users/7',
    route: USER,
    params: { id: 7 },
    args: [7],
    stages: [{ stage: 'cors', detail: expect.any(String) }],
    target: USER.target,
    upstreamUrls: ['https://staging.example.com/u/7?a=1'],
    nearMisses: [{ pattern: '/users/{name}', line: 4, reason: expect.any(String) }],
  })
  expect(json(0, 'explain', 'PUT', '/new', '-e', 'staging')).toMatchObject({
    route: null,
    status: 405,
    error: 'Method Not Allowed',
    allow: ['GET', 'HEAD', 'OPTIONS'],
  })
})

test('diff', () => {
  const { breaking, changes } = json(1, 'diff', 'old.config.ts')
  const of = (kind) => changes.find((change) => change.kind === kind)
  expect(breaking).toBe(true)
  expect(of('auth-lost')).toMatchObject({
    breaking: true,
    message: expect.any(String),
    before: { pattern: '/users/{name}', source: 'old.config.ts:4' },
    after: { pattern: '/users/{name}', source: 'routes.config.ts:4' },
  })
  expect(of('removed')).toMatchObject({
    breaking: true,
    example: { method: 'GET', url: '/gone' },
    after: null,
    status: 404,
  })
  expect(of('added')).toMatchObject({
    breaking: false,
    example: { method: 'GET', url: '/new' },
    before: null,
  })
  expect(json(0, 'diff', 'routes.config.ts')).toMatchObject({ breaking: false, changes: [] })
})

test('openapi', () => {
  expect(json(0, 'openapi')).toMatchObject({
    openapi: expect.stringMatching(/^3\.1\./),
    paths: { '/users/{id}': { get: { operationId: 'user' } } },
  })
})

test('init', () => {
  const folder = join(project(undefined), 'fresh')
  expect(cli(root, 'init', folder).status).toBe(0)
  for (const file of ['package.json', 'routes.config.ts', 'src/worker.ts', 'tsconfig.json', '.gitignore'])
    expect(existsSync(join(folder, file)), file).toBe(true)
})

test('help and the version are exit code 0, and a wrong call is 2', () => {
  expect(cli(root, '--version')).toMatchObject({ status: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+/) })
  expect(cli(root, '--help')).toMatchObject({ status: 0, stdout: expect.stringContaining('turnout explain') })
  expect(cli(root, 'check', '--nonsense')).toMatchObject({ status: 2, stdout: '' })
})
