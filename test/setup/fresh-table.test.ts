import { spawn } from 'node:child_process'
import { existsSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { build, createLogger, createServer } from 'vite'
import { describe, expect, test } from 'vitest'
import { buildProject } from '../../src/setup/build-project.ts'
import { buildCommand } from '../../src/setup/package-manager.ts'
import { Rebuilder } from '../../src/setup/rebuilder.ts'
import { turnout } from '../../src/vite.ts'
import { cli, config, project, REPO, run, scratch, writeFiles } from '../support/project.ts'
import { bundle, startWorkerd } from '../support/workerd.ts'

const BIN = join(REPO, 'bin/turnout.js')
const ENTRY = { 'src/worker.ts': "export { default } from '../.turnout/worker.js'" }
const wrangler = (watched = ['src', 'routes.config.ts']) => ({
  'wrangler.json': JSON.stringify({
    main: 'src/worker.ts',
    build: { command: 'turnout build', watch_dir: watched },
  }),
})
const admin = (text: string) =>
  `import { get, respond } from 'turnout'; export default get('/admin', respond('${text}'))`
const SPLIT = {
  'routes.config.ts': config('[admin]', "import admin from './routes/admin.ts'"),
  'routes/admin.ts': admin('first'),
}
const worker = (root: string) => readFileSync(join(root, '.turnout/worker.js'), 'utf8')
const eventually = (read: () => unknown) => expect.poll(read, { timeout: 60_000, interval: 100 })
const underWrangler = (command: string, cwd: string) =>
  run(process.execPath, [BIN, 'build'], cwd, { ...process.env, WRANGLER_COMMAND: command })

describe('the project is found', () => {
  test('from a subfolder, with its relative paths, and by its folder or wrangler config', () => {
    const table = config(
      "[get(readFileSync('path.txt', 'utf8'), 'echo')]",
      "import { readFileSync } from 'node:fs'",
    )
    const root = project(undefined, { 'routes.config.ts': table, 'path.txt': '/read', ...wrangler() })
    expect(cli(join(root, 'src/handlers'), 'routes').stdout).toContain('/read')
    expect(cli(scratch(), 'check', '-c', root).status).toBe(0)
    expect(cli(scratch(), 'build', '-c', join(root, 'wrangler.json')).status).toBe(0)
    expect(worker(root)).toContain('read')
  })

  test.each(['package.json', 'wrangler.toml'])("but never above another project's %s", (name) => {
    const root = project('[]', { [`inner/${name}`]: '' })
    expect(cli(join(root, 'inner'), 'build').status).toBe(2)
    expect(existsSync(join(root, '.turnout'))).toBe(false)
  })

  test.each([
    [{}, 'npx --offline --no turnout build'],
    [
      { 'package.json': '{ "workspaces": ["apps/*"] }' },
      'npx --offline --no --workspace=@a/gw turnout build',
    ],
    [{ 'package.json': '{ "workspaces": ["apps/*", "!apps/gw"] }' }, 'npx --offline --no turnout build'],
    [
      { 'pnpm-workspace.yaml': 'packages: ["apps/**"]' },
      'pnpm --filter @a/gw --fail-if-no-match exec turnout build',
    ],
    [{ 'pnpm-workspace.yaml': 'allowBuilds: {}' }, 'pnpm exec turnout build'],
    [
      { 'package.json': '{ "packageManager": "yarn@4.0.0", "workspaces": ["apps/gw"] }' },
      'yarn workspace @a/gw run turnout build',
    ],
    [{ 'bun.lock': '' }, 'bun run turnout build'],
  ])('by the build command for %j', (files, command) => {
    const root = scratch()
    writeFiles(root, { 'package-lock.json': '{}', 'apps/gw/package.json': '{ "name": "@a/gw" }', ...files })
    expect(buildCommand(join(root, 'apps/gw'))).toBe(command)
  })
})

describe('advice', () => {
  const advice = async (root: string) =>
    (await buildProject(join(root, 'routes.config.ts'), { writes: 'nothing', advises: true })).diagnostics

  test('names all that wrangler does not watch, until it does', async () => {
    const root = project(undefined, {
      ...ENTRY,
      ...SPLIT,
      ...wrangler(),
      'routes.config.ts': config(
        "{ strict: true, routes: [admin, get(fs.readFileSync(new URL('data/path.txt', import.meta.url), 'utf8'), 'own')] }",
        "import admin from './routes/admin.ts'; import fs from 'node:fs'",
      ),
      'data/path.txt': '/a',
      'src/handlers/own.ts': "export { default } from 'shared'; import 'hono'",
      '../shared/package.json': '{ "main": "lib/index.ts" }',
      '../shared/lib/index.ts': "export { default } from './deep/more.ts'",
      '../shared/lib/deep/more.ts': 'export default () => 1',
    })
    symlinkSync(join(root, '../shared'), join(root, 'node_modules/shared'))
    const list = ['src', 'routes.config.ts', 'data', 'routes', '../shared/lib']
    expect(await advice(root)).toMatchObject([
      {
        severity: 'warning',
        code: 'unwatched',
        file: 'wrangler.json',
        remedy: expect.stringContaining(JSON.stringify(list).replaceAll(',', ', ')),
      },
    ])
    writeFiles(root, wrangler(list))
    expect(await advice(root)).toEqual([])
  })

  test('has nothing to say of the scaffold', async () => {
    const root = project(undefined)
    expect(cli(root, 'init').status).toBe(0)
    expect(await advice(root)).toEqual([])
    expect(readFileSync(join(root, 'wrangler.toml'), 'utf8')).toContain('[observability]\nenabled = true')
  })

  const VITE = "// import { turnout } from 'turnout/vite'\nexport default { plugins: [] }"
  test.each([
    ['[]', { 'vite.config.ts': VITE }, ['warning vite-plugin']],
    ['{ strict: true, routes: [] }', { 'vite.config.ts': VITE }, ['error vite-plugin']],
    ["{ intended: ['vite-plugin'], routes: [] }", { 'vite.config.ts': VITE }, []],
    ['[]', { 'vite.config.ts': VITE.slice(3) }, ['warning vite-plugin']],
    ['[]', { 'vite.config.ts': VITE.slice(3).replace('[]', '[turnout()]') }, []],
    ['[]', { 'vitest.config.mts': "import '@cloudflare/vitest-plugin'" }, ['warning vite-plugin']],
    ['[]', { ...ENTRY, 'wrangler.toml': 'main = "src/worker.ts"' }, ['warning no-build']],
    [
      '[]',
      { ...ENTRY, 'wrangler.toml': 'main = "src/worker.ts"', '../wrangler.jsonc': '{}' },
      ['warning other-worker', 'warning no-build'],
    ],
  ])('for %s with %j', async (table, files, expected) => {
    expect((await advice(project(table, files))).map(({ severity, code }) => `${severity} ${code}`)).toEqual(
      expected,
    )
  })
})

test('under wrangler dev a mistake becomes the answer, and under a deploy it fails', async () => {
  const root = project("[get('/', respond('fine'))]")
  expect(underWrangler('deploy', root).status).toBe(0)
  const entry =
    "import * as all from './.turnout/worker.js'; export default { fetch: (r) => r.method === 'PUT' ? Response.json(Object.keys(all)) : all.default.fetch(r) }"
  await using good = await startWorkerd(await bundle(root, entry))

  writeFiles(root, { 'routes.config.ts': config("[get('/{a`${', 'echo')]") })
  expect(underWrangler('deploy', root).status).toBe(1)
  expect(worker(root)).toContain('fine')
  expect(underWrangler('dev', root)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('routes.config.ts:2: error'),
  })
  await using failed = await startWorkerd(await bundle(root, entry))
  expect(await failed.request('/')).toMatchObject({
    status: 500,
    json: {
      error: {
        code: 500,
        details: [{ path: 'routes.config.ts:2', message: expect.stringContaining('/{a`${') }],
      },
    },
  })
  expect(await failed.json('/', { method: 'PUT' })).toEqual(
    expect.arrayContaining(await good.json('/', { method: 'PUT' })),
  )
})

test('build --watch follows every input, and recovers from a missing file', async () => {
  const root = project(undefined, {
    ...SPLIT,
    'routes/admin.ts': "export { default } from '../../outside/admin.ts'",
    '../outside/admin.ts': admin('first'),
  })
  const child = spawn(process.execPath, [BIN, 'build', '--watch'], { cwd: root })
  using _ = { [Symbol.dispose]: () => child.kill() }
  let output = ''
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => {
      output += chunk
    })
  await eventually(() => output).toContain('Compiled 1 route')
  // Written until it is seen, as a file outside the project is watched only from a moment after the build that read it.
  await expect
    .poll(
      () => {
        writeFiles(root, { '../outside/admin.ts': admin('second') })
        return worker(root)
      },
      { timeout: 60_000, interval: 500 },
    )
    .toContain('second')

  writeFiles(root, { 'routes/admin.ts': "export { default } from './new/admin.ts'" })
  await eventually(() => worker(root)).toContain('the build failed')
  writeFiles(root, { 'routes/new/admin.ts': admin('third') })
  await eventually(() => worker(root)).toContain('third')
  rmSync(join(root, 'routes.config.ts'))
  await eventually(() => worker(root)).toContain('The build stopped')
  writeFiles(root, { 'routes.config.ts': config("[get('/', respond('fourth'))]") })
  await eventually(() => worker(root)).toContain('fourth')
})

test('a rebuild waits out the moment in which a watcher reports no second change', async () => {
  const root = project('[]')
  const rebuilder = new Rebuilder(join(root, 'routes.config.ts'), () => {})
  await rebuilder.latest
  writeFiles(root, { 'routes.config.ts': '' })
  setTimeout(() => writeFiles(root, { 'routes.config.ts': config("[get('/', respond('saved'))]") }), 50)
  await rebuilder.changed(join(root, 'routes.config.ts'))
  expect(worker(root)).toContain('saved')
})

describe('turnout/vite', () => {
  test('builds before vite build, which a mistake fails', async () => {
    const root = project(undefined, { ...ENTRY, ...SPLIT })
    const bundled = async () =>
      (
        await build({
          root,
          logLevel: 'silent',
          plugins: [turnout()],
          build: { ssr: 'src/worker.ts', write: false },
        })
      ).output[0].code
    expect(await bundled()).toContain('first')
    writeFiles(root, { 'routes/admin.ts': admin('second') })
    expect(await bundled()).toContain('second')
    writeFiles(root, { 'routes/admin.ts': admin('third').replace('/admin', '/{admin') })
    await expect(bundled()).rejects.toThrow('routes/admin.ts:1: error')
  })

  test.each([
    ["strict: '2026-12-25'", 1, 'routes/admin.ts:1: error'],
    ['strict: true', 0, 'routes/admin.ts:1: warning'],
    ["strict: '2026-12-25', intended: ['stale-build']", 0, ''],
  ])("makes wrangler's deploy of an old build loud, with %s", async (options, status, text) => {
    const table = config(`{ ${options}, routes: [admin] }`, "import admin from './routes/admin.ts'")
    const root = project(undefined, { ...ENTRY, ...SPLIT, 'routes.config.ts': table })
    const outDir = join(root, "dist/it's $odd")
    // Cloudflare's own plugin is run by the whole-project tests.
    const cloudflare = {
      name: 'output-config',
      generateBundle() {
        this.emitFile({ type: 'asset', fileName: 'wrangler.json', source: '{}' })
      },
    }
    await build({
      root,
      logLevel: 'silent',
      plugins: [turnout(), cloudflare],
      build: { ssr: 'src/worker.ts', outDir },
    })
    const { command = 'true' } = JSON.parse(readFileSync(join(outDir, 'wrangler.json'), 'utf8')).build ?? {}
    const customBuild = () => run('sh', ['-c', command], root)
    writeFiles(root, { ...SPLIT, 'routes.config.ts': table, 'README.md': '' })
    expect(customBuild()).toMatchObject({ status: 0, output: '' })
    writeFiles(root, { 'routes/admin.ts': admin('second') })
    const stale = customBuild()
    expect([stale.status, stale.output.split('\n')[0]]).toEqual([status, text])
    // As on a machine that has only the output.
    rmSync(join(root, 'routes.config.ts'))
    expect(customBuild()).toMatchObject({ status: 0, output: '' })
  })

  test('keeps a dev server up to date, and shows a mistake in the overlay', async () => {
    const root = project(undefined, { ...ENTRY, ...SPLIT })
    const server = await createServer({
      root,
      customLogger: createLogger('silent'),
      plugins: [turnout()],
      server: { host: '127.0.0.1', port: 0 },
    })
    await using _ = { [Symbol.asyncDispose]: () => server.close() }
    await server.listen()
    const answer = async () =>
      (
        await (await server.ssrLoadModule('/src/worker.ts')).default.fetch(new Request('http://h/admin'))
      ).text()
    expect(await answer()).toBe('first')
    const messages = []
    const socket = new WebSocket(`ws://127.0.0.1:${server.httpServer.address().port}`, 'vite-hmr')
    socket.onmessage = ({ data }) => messages.push(JSON.parse(data))

    writeFiles(root, { 'routes/admin.ts': admin('second').replace('/admin', '/{admin') })
    await eventually(answer).toContain('never closed')
    await eventually(() => messages.find(({ type }) => type === 'error')).toMatchObject({
      err: { plugin: 'turnout', loc: { file: join(root, 'routes/admin.ts'), line: 1 } },
    })
    writeFiles(root, { 'routes/admin.ts': admin('third') })
    await eventually(answer).toBe('third')
    socket.close()
  })
})
