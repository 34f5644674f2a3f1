import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { main } from '../../src/cli/main.ts'
import { planAdoption } from '../../src/setup/adopt/adopt.ts'
import { editData } from '../../src/setup/adopt/edit-data.ts'
import { addPlugin } from '../../src/setup/adopt/edit-vite.ts'
import { cli, config, project, REPO } from '../support/project.ts'
import { bundle, serve, startWorkerd } from '../support/workerd.ts'

const BUILD = 'npx --offline --no turnout build'
const WORKER = {
  'package.json': '{ "dependencies": { "turnout": "*" } }',
  'package-lock.json': '{}',
  'src/index.ts': 'export default { fetch() {} }',
}
const JSONC = { 'wrangler.jsonc': '{ "main": "src/index.ts" }' }

const snapshot = (root: string, folder = '') =>
  readdirSync(join(root, folder))
    .filter((name) => name !== 'node_modules')
    .map((name) => join(folder, name))
    .flatMap((path) =>
      statSync(join(root, path)).isFile()
        ? [[path, readFileSync(join(root, path), 'latin1')]]
        : snapshot(root, path),
    )

/** Each file's text after adopting, by name. */
async function planned(files: object) {
  const root = project(undefined, { ...WORKER, ...files })
  const name = Object.keys(files).find((each) => each.startsWith('wrangler'))
  const { changes, obstacles } = await planAdoption(join(root, name))
  expect(obstacles).toEqual([])
  return Object.fromEntries(changes.map(({ file, after }) => [file.slice(root.length + 1), after]))
}

describe('an adopted Worker', () => {
  const APPS = {
    'a Hono app with a cron': `
      import { Hono } from 'hono'
      import { HTTPException } from 'hono/http-exception'
      const app = new Hono()
        .get('/teapot', () => { throw new HTTPException(418, { message: 'own body' }) })
        .get('/moved', (c) => c.redirect('/there'))
        .all('*', (c) => describe(c.req.raw, c.env))
      export default Object.assign(app, { scheduled() { ran++ } })`,
    'an instance of a class': `
      export default new (class { #step = 1; fetch(request, env) { return describe(request, env) }; scheduled() { ran += this.#step } })()`,
    'a WorkerEntrypoint': `
      import { WorkerEntrypoint } from 'cloudflare:workers'
      export default class extends WorkerEntrypoint { fetch(request) { return describe(request, this.env) }; scheduled() { ran++ } }`,
  }
  const SHARED = `
    import { DurableObject } from 'cloudflare:workers'
    export class Counter extends DurableObject { greet() { return 'object' } }
    let ran = 0
    const describe = async (request, env) => Response.json({
      ran, method: request.method, url: request.url.replace(/:\\d+/, ''), body: await request.text(),
      header: request.headers.get('authorization'), colo: typeof request.cf, object: await env.COUNTER.getByName('a').greet(),
    }, { headers: { 'x-method': request.method } })`
  const REQUESTS = [
    ...['/', '/a/b/', '//a//b', '/a%2Fb%20c?x=1&x=%zz', '/é', '/a.json', '/?', '/teapot', '/moved'].map(
      (path) => [encodeURI(path).replaceAll('%25', '%'), {}],
    ),
    ['/a', { method: 'POST', body: 'text', headers: { authorization: 'Bearer a' } }],
    ['/a', { method: 'HEAD' }],
    ['/a', { method: 'PURGE' }],
    [
      '/a',
      { method: 'OPTIONS', headers: { origin: 'https://a.test', 'access-control-request-method': 'PUT' } },
    ],
  ] as const

  test.each(Object.entries(APPS))('answers as it did before: %s', async (_, app) => {
    const root = project(undefined, { ...WORKER, ...JSONC, 'src/index.ts': `${SHARED}\n${app}` })
    expect(cli(root, 'adopt')).toMatchObject({ status: 0, stderr: '' })
    async function answers(entry: string) {
      const script = await bundle(root, `export * from '${entry}'; export { default } from '${entry}'`)
      await using worker = await startWorkerd(script, { durableObjects: { COUNTER: 'Counter' } })
      const { outcome } = await (await worker.miniflare.getWorker('gateway')).scheduled()
      const replies = []
      for (const [path, init] of REQUESTS) {
        const { status, text, headers } = await worker.request(path, init)
        replies.push({ path, status, text, method: headers['x-method'], location: headers.location })
      }
      return { outcome, replies }
    }
    const before = await answers('./src/index.ts')
    expect(JSON.parse(before.replies[0].text)).toMatchObject({ ran: 1, object: 'object' })
    expect(await answers('./src/worker.ts')).toEqual(before)
  })
})

test("a moved route wins for its own requests, and the documented onError keeps an HTTPException's body", async () => {
  const [, onError] = /^(onError: .*),$/m.exec(readFileSync(join(REPO, 'docs/existing-worker.md'), 'utf8'))
  await using gateway = await serve(undefined, {
    'routes.config.ts': config(
      `{ ${onError}, routes: [get('/notes/{id:uint}', 'moved'), mount('/', './app.ts', { stripPrefix: false })] }`,
      "import { HTTPException } from 'hono/http-exception'",
    ),
    'app.ts': "export default { fetch: () => new Response('app') }",
    'src/handlers/moved.ts': `import { HTTPException } from 'hono/http-exception'
        export default () => { throw new HTTPException(409, { res: new Response('own body') }) }`,
  })
  expect(await gateway.request('/notes/1')).toMatchObject({ status: 409, text: 'own body' })
  expect((await gateway.request('/notes/1', { method: 'POST' })).text).toBe('app')
  expect((await gateway.request('/notes/abc')).text).toBe('app')
  // No route can be told for it, so it must not slip past their guards to the app.
  expect(await gateway.status('/notes/1%')).toBe(400)
})

test('a dry run prints what a real one does, and a second run does nothing', () => {
  const root = project(undefined, { ...WORKER, ...JSONC, 'vitest.config.ts': 'export default {}' })
  const before = snapshot(root)
  const dry = cli(root, 'adopt', '--dry-run').stdout
  expect(dry).toContain('create routes.config.ts\n')
  expect(dry).toContain('edit wrangler.jsonc\n  - { "main": "src/index.ts" }\n  + { "main": "src/worker.ts"')
  expect(snapshot(root)).toEqual(before)

  expect(cli(root, 'adopt').stdout).toContain(dry.split('This was a dry run')[0])
  const after = snapshot(root)
  expect(after.map(([path]) => path).filter((path) => path.endsWith('.js'))).toEqual(['.turnout/worker.js'])
  expect(cli(join(root, 'src'), 'adopt')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('already'),
  })
  expect(snapshot(root)).toEqual(after)
})

test.each([
  [{ 'vite.config.ts': 'export default makeConfig()' }, "import { turnout } from 'turnout/vite'"],
  [{ 'routes.config.ts': 'export default []' }, "mount('/', './src/index.ts', { stripPrefix: false })"],
  [
    { 'wrangler.jsonc': Buffer.from('\ufeff{ "main": "src/index.ts" }', 'utf16le') },
    '"main": "src/worker.ts"',
  ],
  [{ 'wrangler.jsonc': '{ "main": "src/index.ts" ' }, 'wrangler.jsonc:1 cannot be read'],
  [{ 'wrangler.jsonc': '{ "assets": {} }' }, 'has no main'],
  [{ 'wrangler.jsonc': '{ "main": "@framework/entry" }' }, 'is no JavaScript or TypeScript file'],
  [
    { 'wrangler.jsonc': '{ "main": "src/index.ts", "env": { "a": { "main": "src/a.ts" } } }' },
    'another main',
  ],
  [{ 'wrangler.jsonc': '{ "main": "src/index.ts", "no_bundle": true }' }, 'no_bundle'],
  [{ 'src/index.ts': "addEventListener('fetch', () => {})" }, 'no default export'],
])('where it cannot be sure, it changes nothing and says what to do: %#', async (files, advice) => {
  const root = project(undefined, { ...WORKER, ...JSONC, ...files })
  const before = snapshot(root)
  using printed = vi.spyOn(console, 'error').mockImplementation(() => {})
  using _ = vi.spyOn(console, 'log').mockImplementation(() => {})
  expect(await main(['adopt', '-c', join(root, 'wrangler.jsonc')])).toBe(1)
  expect(printed.mock.calls.join()).toContain(advice)
  expect(snapshot(root)).toEqual(before)
})

test('init writes nothing beside a Worker, and points at adopt', () => {
  const root = project(undefined, { ...WORKER, ...JSONC })
  expect(cli(root, 'init')).toMatchObject({ status: 0, stdout: expect.stringContaining('turnout adopt') })
  expect(existsSync(join(root, 'routes.config.ts'))).toBe(false)
})

describe('the wrangler config', () => {
  test('keeps its comments, tabs, line endings and byte-order mark as JSONC', async () => {
    const windows = (text: string) => `\ufeff${text.replaceAll('\n', '\r\n')}`
    const before = '/* top */\n{\n\t"main": "src/index.ts", // entry\n\t// flags\n\t"flags": [ "a" ],\n}\n'
    expect((await planned({ 'wrangler.jsonc': windows(before) }))['wrangler.jsonc']).toBe(
      windows(
        `/* top */\n{\n\t"main": "src/worker.ts", // entry\n\t"build": {\n\t\t"command": "${BUILD}",\n\t\t"watch_dir": ["src", "routes.config.ts"]\n\t},\n\t// flags\n\t"flags": [ "a" ],\n}\n`,
      ),
    )
  })

  test('keeps its comments as TOML, and is not fooled by text that looks like a key', async () => {
    const rest = ' # entry\n\n[vars]\nNOTE = """\nmain = "src/index.ts"\n[build]\n"""\n'
    expect(
      (await planned({ 'wrangler.toml': `# main = "old"\nmain = 'src/index.ts'${rest}` }))['wrangler.toml'],
    ).toBe(
      `# main = "old"\nmain = "src/worker.ts"${rest}\n[build]\ncommand = "${BUILD}"\nwatch_dir = ["src", "routes.config.ts"]\n`,
    )
  })

  test.each([
    [
      '[build] # own\ncommand = "make" # first\nwatch_dir = [\n  "lib", # ours\n]',
      `[build] # own\ncommand = "make && ${BUILD}" # first\nwatch_dir = [\n  "lib", "routes.config.ts", # ours\n]`,
    ],
    [
      'build.command = "cd ui; make"',
      `build.command = "(cd ui; make) && ${BUILD}"\nbuild.watch_dir = ["src", "routes.config.ts"]`,
    ],
    [
      'build = { command = "tsc --noEmit" }',
      `build = { command = "${BUILD} && tsc --noEmit", watch_dir = ["src", "routes.config.ts"] }`,
    ],
    [
      '[build]\ncommand = "make"\ncwd = "ui"\nwatch_dir = "."',
      `[build]\ncommand = "make && (cd \\"..\\" && ${BUILD})"\ncwd = "ui"\nwatch_dir = "."`,
    ],
    [
      '[build]\n[env.a.build]\ncommand = "make"\nwatch_dir = "."',
      `[build]\ncommand = "${BUILD}"\nwatch_dir = ["src", "routes.config.ts"]\n[env.a.build]\ncommand = "make && ${BUILD}"\nwatch_dir = "."`,
    ],
  ])('chains the build of %j', async (before, after) => {
    expect((await planned({ 'wrangler.toml': `main = "src/index.ts"\n${before}` }))['wrangler.toml']).toBe(
      `main = "src/worker.ts"\n${after}`,
    )
  })

  test('is refused where an edit would not read back as meant', () => {
    expect(editData('a.json', '{ "main": "a", "main": "b" }', [[['main'], 'c']])).toBeUndefined()
  })

  test("gets no custom build under Cloudflare's Vite plugin, and a type check builds first", async () => {
    const files = await planned({
      ...JSONC,
      'package.json':
        '{\n\t"scripts": { "build": "tsc -b && vite build", "dev": "vite" },\n\t"devDependencies": { "turnout": "*" }\n}\n',
      'vite.config.ts':
        "import { cloudflare } from '@cloudflare/vite-plugin'\nexport default { plugins: [cloudflare()] }",
    })
    expect(files['wrangler.jsonc']).toBe('{ "main": "src/worker.ts" }')
    expect(files['package.json']).toContain(
      '\t"scripts": { "build": "turnout build && tsc -b && vite build", "dev": "vite" },\n',
    )
  })
})

test('the new entry takes no name that is in use, and a Worker without fetch is not mounted', async () => {
  const files = await planned({
    'wrangler.json': '{ "main": "src/worker.ts" }',
    'src/worker.ts': 'export default { queue() {} }',
  })
  expect(files['src/gateway.ts']).toContain("import app from './worker.js'")
  expect(files['routes.config.ts']).toContain('routes: []')
})

describe('a Vite config', () => {
  const IMPORT = "import { turnout } from 'turnout/vite'"
  test.each([
    [
      'import a from "a";\nexport default defineConfig({ plugins: [a()] });',
      'import a from "a";\nimport { turnout } from "turnout/vite";\nexport default defineConfig({ plugins: [turnout(), a()] });',
    ],
    [
      'export default {\n\tplugins: [\n\t\t// why\n\t\ta(),\n\t],\n}',
      `${IMPORT}\n\nexport default {\n\tplugins: [\n\t\tturnout(),\n\t\t// why\n\t\ta(),\n\t],\n}`,
    ],
    [
      'export default defineWorkersConfig({\n  test: {},\n})',
      `${IMPORT}\n\nexport default defineWorkersConfig({\n  plugins: [turnout()],\n  test: {},\n})`,
    ],
    [
      'export default defineConfig(async () => { const é = 1; return { plugins: [] } })',
      `${IMPORT}\n\nexport default defineConfig(async () => { const é = 1; return { plugins: [turnout()] } })`,
    ],
    [
      'const config = { ...base, "plugins": [a] } satisfies Config\nexport default config',
      `${IMPORT}\n\nconst config = { ...base, "plugins": [turnout(), a] } satisfies Config\nexport default config`,
    ],
  ])('gains the plugin: %j', (before, after) => {
    expect(addPlugin('vite.config.ts', before)).toBe(after)
  })

  test.each([
    'export default { plugins }',
    'export default { plugins: [], ...base }',
    'export default () => { if (a) return other; return {} }',
    'const turnout = 1; export default {}',
    'module.exports = {}',
    'export default {',
  ])('is left to the user: %j', (text) => {
    expect(addPlugin('vite.config.ts', text)).toBeUndefined()
  })
})
