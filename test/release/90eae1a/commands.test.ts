import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { cli, project, REPO, run, writeFiles } from '../../support/project.ts'

const table = (options, ...routes) =>
  `import { all, bucket, defineRoutes, env, firstOf, get, group, post, proxy, redirect, redirects, respond, rewrite } from 'turnout'
export default defineRoutes({ ${options} routes: [\n${routes.join(',\n')}\n] })`

function json(root, status, ...args) {
  const result = cli(root, ...args, '--json')
  expect(result.status, result.output).toBe(status)
  return JSON.parse(result.stdout)
}

const text = expect.any(String)
const read = (root, file) => readFileSync(join(root, file), 'utf8')

describe('findings', () => {
  const CODES = `access adopt ambiguous any-token beyond-analysis binding config conflict encoding first-only
    hidden-credentials hidden-rule hono hono-pattern host host-header inline-code limit loose-path lost-removal manifest
    method missing-export missing-module no-build no-effect openapi option other-worker pattern plain-http redirect-file
    redirect-loop reference regex repeated-name repeated-parameter reserved rewrite-loop rewrite-nowhere schema
    shared-cache syntax target type unguarded unknown-option unknown-type unreachable unread-rule unread-type
    unused-cache unwatched upstream upstream-address vite-plugin wrangler wrangler-cache`.split(/\s+/)

  const WARNED = {
    'any-token': "get('/a', respond('a'), { auth: { jwt: { jwks: 'https://id.example.com' } } })",
    'plain-http':
      "get('/b', respond('b'), { auth: { jwt: { jwks: 'http://id.example.com', issuer: 'a', audience: 'a' } } })",
    'first-only': "post('/c', firstOf([respond('a'), respond('b')]))",
    'hono-pattern': "get('/d/:user-id', respond('d'))",
    'host-header':
      "get('/e', proxy('https://e.example.com'), { headers: { request: { set: { host: 'a' } } } })",
    'upstream-address': "get('/f', proxy('https://192.0.2.1'))",
    'redirect-loop': "get('/g', redirect('/g'))",
    'rewrite-nowhere': "get('/h', rewrite('/nowhere'))",
    'unused-cache': "post('/i', respond('i'), { cache: true })",
    'lost-removal':
      "group('/j', { headers: { response: { remove: ['server'] } } }, [get('', respond('j'), { headers: { response: { set: { a: 'b' } } } })])",
    unguarded: "get('/k', 'echo', { auth: { bearer: env('A') } }), get('/l', 'echo')",
    'loose-path':
      "all('/m/admin/*', proxy('https://m.example.com'), { auth: { bearer: env('A') } }), all('/m/*', proxy('https://m.example.com'))",
    'shared-cache': "get('/n', proxy('cdn'), { auth: { bearer: env('A') } })",
    'hidden-credentials': "get('/o', rewrite('/k'), { auth: { bearer: env('B'), hideCredentials: true } })",
  }
  const warned = (options) =>
    table(
      `${options} upstreams: { cdn: { url: 'https://n.example.com', cf: { cacheTtl: 60 } } },`,
      ...Object.values(WARNED),
    )
  const root = project(undefined, {
    'routes.config.ts': warned('strict: true,'),
    'intended.config.ts': warned(`intended: ${JSON.stringify(CODES)},`),
    // Apart, since a table with such a file gets no `rewrite-nowhere`.
    'rules.config.ts': table('', "redirects('./_redirects')"),
    _redirects: '/a /b\n/a /c\nnonsense\n',
  })

  test('warnings keep their codes, and `strict` makes them errors', () => {
    const { ok, diagnostics } = json(root, 1, 'check')
    expect(ok).toBe(false)
    expect(diagnostics.map(({ severity, code }) => `${severity} ${code}`)).toEqual(
      expect.arrayContaining(Object.keys(WARNED).map((code) => `error ${code}`)),
    )
  })

  test("a redirects file's warnings name its lines", () => {
    expect(json(root, 0, 'check', '-c', 'rules.config.ts').diagnostics).toMatchObject([
      { severity: 'warning', code: 'hidden-rule', file: '_redirects', line: 2 },
      { severity: 'warning', code: 'unread-rule', file: '_redirects', line: 3 },
    ])
  })

  test('`intended` takes every code', () => {
    const { diagnostics } = json(root, 0, 'check', '-c', 'intended.config.ts')
    expect(diagnostics.filter(({ code }) => CODES.includes(code))).toEqual([])
  })
})

describe('reports', () => {
  const bindings = (API) => ({
    vars: { API },
    r2_buckets: [{ binding: 'FILES', bucket_name: 'files' }],
    durable_objects: { bindings: [{ name: 'TURNOUT_QUOTA', class_name: 'TurnoutQuota' }] },
  })
  const wrangler = (staging) =>
    JSON.stringify({
      ...bindings('https://live.example.com'),
      migrations: [{ tag: 'turnout-quota', new_sqlite_classes: ['TurnoutQuota'] }],
      env: { staging: bindings(staging) },
    })
  const shared = [
    "get('/beta', redirect('/new', 302), { when: { header: { 'x-beta': '1' }, cf: { country: 'NZ' } } })",
    "get('/latest/{name}', rewrite('/files/{name}'))",
    "get('/files/{name}', bucket('FILES', 'v2/{name}'))",
    "get('/api', proxy(env('API')), { cors: { origin: '*' } })",
    "get('/secret', respond('a'), { auth: { bearer: env('TOKEN') } })",
  ]
  const root = project(undefined, {
    'routes.config.ts': table(
      "notFound: 'echo',",
      ...shared,
      "group('/g', { meta: { team: 'b' } }, [get('/a', respond('a')), get('/b', respond('b'))])",
      "get('/move/{to}/{from}', 'echo')",
      "get('/inline', () => 2)",
      "get('/logged', respond('a'), { log: true })",
      "get('/counted', respond('a'), { quota: { limit: 1, per: 'day', key: 'address' } })",
    ),
    'wrangler.json': wrangler('https://b.example.com'),
    'old/routes.config.ts': table(
      "notFound: 'echo',",
      ...shared,
      "group('/g', { meta: { team: 'a' } }, [get('/a', respond('a')), get('/b', respond('b'))])",
      "get('/move/{from}/{to}', 'echo')",
      "get('/inline', () => 1)",
      "get('/logged', respond('a'))",
      "get('/counted', respond('a'))",
      "get('/gone', respond('a'), { when: { header: { 'x-a': '1' }, cf: { country: 'NZ' } } })",
    ),
    'old/wrangler.json': wrangler('https://a.example.com'),
  })

  test('routes, from a folder below the config', () => {
    expect(json(join(root, 'src/handlers'), 0, 'routes').slice(0, 2)).toMatchObject([
      { pattern: '/beta', conditions: [text, text] },
      { pattern: '/latest/{name}', conditions: [] },
    ])
  })

  test('explain', () => {
    const explain = (...args) => json(root, 0, 'explain', ...args)
    expect(explain('GET', '/beta', '-H', 'x-beta: 1', '--cf', 'country=NZ')).toMatchObject({
      route: { pattern: '/beta' },
      status: 302,
      location: '/new',
    })
    expect(explain('GET', '/latest/a.zip', '--config', 'wrangler.json')).toMatchObject({
      route: { pattern: '/latest/{name}' },
      rewritten: { path: '/files/a.zip', route: { pattern: '/files/{name}' }, key: 'v2/a.zip' },
    })
    expect(explain('GET', '/beta', '--config', '.')).toMatchObject({ route: null, answeredBy: 'notFound' })
    const asks = [
      '--header',
      'origin: https://a.example.com',
      '--header',
      'access-control-request-method: GET',
    ]
    expect(explain('OPTIONS', '/api', ...asks)).toMatchObject({ status: 204, preflight: true })
  })

  test('diff', () => {
    const { changes, notCompared } = json(
      root,
      1,
      'diff',
      'old/routes.config.ts',
      '--ignore',
      'log,cors.maxAge',
    )
    const of = (kind) => changes.find((change) => change.kind === kind)
    expect(of('option')).toMatchObject({
      values: [{ option: 'meta.team', before: 'a', after: 'b' }],
      count: 2,
      routes: [{ pattern: '/g/a' }, { pattern: '/g/b' }],
    })
    expect(of('values')).toMatchObject({ breaking: true, after: { pattern: '/move/{to}/{from}' } })
    expect(of('limit-added')).toMatchObject({ breaking: true, after: { pattern: '/counted' } })
    expect(of('code')).toMatchObject({ breaking: false, after: { pattern: '/inline' } })
    expect(of('target')).toMatchObject({ environment: 'staging', values: [{ option: 'vars.API' }] })
    expect(changes.find(({ before }) => before?.pattern === '/gone').example).toMatchObject({
      headers: { 'x-a': '1' },
      cf: { country: 'NZ' },
    })
    expect(changes.map(({ after }) => after?.pattern)).not.toContain('/logged')
    expect(notCompared).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ kind: 'secrets', message: text, names: ['TOKEN'] }),
        expect.objectContaining({ kind: 'ignored', names: expect.arrayContaining(['log']) }),
      ]),
    )
  })
})

test('keys', () => {
  // The real wrangler takes seconds for each call, and would reach Cloudflare for --remote.
  const WRANGLER = `#!/usr/bin/env node
    const fs = require('node:fs')
    const args = process.argv.slice(2)
    fs.appendFileSync('calls', args.join(' ') + '\\n')
    const kv = JSON.parse(fs.readFileSync('kv.json', 'utf8'))
    const flag = (name) => args[args.indexOf(name) + 1]
    const [, , action, name, value] = args
    if (action === 'put') kv[name] = { name, value, metadata: JSON.parse(flag('--metadata')) }
    if (action === 'delete') delete kv[name]
    if (action === 'get') console.log(kv[name].value)
    if (action === 'list') console.log(JSON.stringify(Object.values(kv).filter((each) => each.name.startsWith(flag('--prefix'))), null, 2))
    fs.writeFileSync('kv.json', JSON.stringify(kv))`
  const stores = { kv_namespaces: [{ binding: 'KEYS', id: 'a' }] }
  const root = project(undefined, {
    'routes.config.ts': table('', "get('/', 'echo', { auth: { apiKey: { store: 'KEYS' } } })"),
    'wrangler.json': JSON.stringify({ ...stores, env: { staging: stores } }),
    'kv.json': '{}',
    'node_modules/wrangler/package.json': '{ "name": "wrangler", "bin": "bin/wrangler.js" }',
    'node_modules/wrangler/bin/wrangler.js': WRANGLER,
    'node_modules/.bin/wrangler': WRANGLER,
  })
  chmodSync(join(root, 'node_modules/.bin/wrangler'), 0o755)
  const keys = (status, line) => json(root, status, 'keys', ...line.split(' '), '--store', 'KEYS')
  const lastCall = () => read(root, 'calls').trim().split('\n').at(-1)
  const KEY = /^turnout_[0-9a-f]{16}_[0-9a-f]{48}\n?$/

  const described = { subject: 'acme', scopes: ['a', 'b'], plan: 'pro', expires: '2999-01-31T00:00:00.000Z' }
  const made = keys(0, 'create acme --scopes a,b --plan pro --expires 2999-01-31 --local --persist-to state')
  expect(made).toMatchObject({ ...described, id: text, created: text, key: expect.stringMatching(KEY) })
  expect(lastCall()).toMatch(/--persist-to .*state/)

  const next = keys(0, `rotate ${made.id} --grace 1d`)
  expect(next).toMatchObject({ ...described, id: text, key: expect.stringMatching(KEY) })
  expect(lastCall()).toContain('--local')

  expect(keys(0, 'list --remote --env staging')).toMatchObject([
    { id: made.id, replacedBy: next.id },
    { ...described, id: next.id, created: text },
  ])
  expect(lastCall().split(' ')).toEqual(expect.arrayContaining(['--remote', '--env', 'staging']))

  expect(keys(0, `revoke ${made.id}`)).toMatchObject({ id: made.id, revoked: true })
  expect(keys(1, `revoke ${made.id}`)).toMatchObject({ ok: false, error: text })
  expect(cli(root, 'keys', 'create', '--subject', 'solo')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(KEY),
  })
})

test('adopt', () => {
  const root = project(undefined, {
    'package.json': '{ "name": "app", "type": "module" }',
    'wrangler.json': '{ "name": "app", "main": "src/index.ts" }',
    'src/index.ts': "export default { fetch: () => new Response('app') }",
  })
  const written = () => ['routes.config.ts', 'src/worker.ts'].map((file) => existsSync(join(root, file)))
  expect(cli(root, 'adopt', '--dry-run', '--config', 'wrangler.json').status).toBe(0)
  expect(written()).toEqual([false, false])
  expect(cli(root, 'adopt').status).toBe(0)
  expect(written()).toEqual([true, true])
  expect(JSON.parse(read(root, 'wrangler.json'))).toMatchObject({
    main: 'src/worker.ts',
    build: { command: expect.stringContaining('turnout build') },
  })
})

test.each(['--watch', '-w'])('build %s answers with the errors until they are mended', async (flag) => {
  const root = project(undefined, { 'routes.config.ts': table('', "get('/', 'missing')") })
  const child = spawn(process.execPath, [join(REPO, 'bin/turnout.js'), 'build', flag], {
    cwd: root,
    stdio: 'ignore',
  })
  const ended = once(child, 'exit')
  onTestFinished(async () => {
    child.kill()
    await ended
  })
  const worker = () => read(root, '.turnout/worker.js')
  await expect.poll(worker, { timeout: 30_000 }).toContain('fetch')
  const { default: failed } = await import(`data:text/javascript,${encodeURIComponent(worker())}`)
  expect(await (await failed.fetch(new Request('http://gateway/'))).json()).toMatchObject({
    error: {
      code: 500,
      message: text,
      details: [{ in: 'build', path: 'routes.config.ts:3', message: text }],
    },
  })
  // Written on each try, as the watcher may not be ready for the first.
  const mended = () => {
    writeFiles(root, { 'routes.config.ts': table('', "get('/', respond('mended'))") })
    return worker()
  }
  await expect.poll(mended, { timeout: 30_000, interval: 500 }).toContain('mended')
})

test('turnout/vite builds the table that it is given', () => {
  const root = project(undefined, {
    'api/routes.config.ts': table('', "get('/', respond('built by Vite'))"),
    'worker.js': "export { default } from './api/.turnout/worker.js'",
  })
  const script = `
    import { turnout } from 'turnout/vite'
    import { build } from 'vite'
    await build({ logLevel: 'silent', plugins: [turnout({ config: 'api/routes.config.ts' })], build: { ssr: 'worker.js', rollupOptions: { output: { entryFileNames: 'worker.mjs' } } } })
    const { default: worker } = await import('./dist/worker.mjs')
    console.log(await (await worker.fetch(new Request('http://gateway/'), {})).text())`
  const { stdout, output } = run(process.execPath, ['--input-type=module', '-e', script], root)
  expect(stdout, output).toBe('built by Vite\n')
})
