import { exec } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { buildCommand } from '../../src/setup/package-manager.ts'
import { inBackground, npmRunDev } from '../support/dev-server.ts'
import { scratch, writeFiles } from '../support/project.ts'
import { GIT, HOST, json, SHELL, TARBALL, userIn } from './user.ts'

test('installed from a tarball, init scaffolds a gateway that runs, tests and deploys', async () => {
  const root = join(scratch(), 'my gateway')
  writeFiles(root, { 'README.md': '' })
  const user = userIn(root, HOST)
  user.succeed(`npm init -y && npm install "${TARBALL}" && npx --no turnout init && npm install`)
  expect(user.succeed('npm run check')).not.toContain('warning')
  expect(user.succeed('npm test')).toContain('1 passed')

  {
    // Without the import, only the plugin can tell Vitest that the test is out of date.
    user.edit('test/gateway.test.ts', "import '../src/worker.ts'", '')
    using watcher = inBackground('npx', ['--offline', 'vitest', '--watch'], root, HOST)
    await expect.poll(watcher.output, { timeout: 60_000 }).toContain('Waiting for file changes')
    user.edit('routes.config.ts', "'/hello/{name}'", "'/greet/{name}'")
    await expect.poll(watcher.output, { timeout: 60_000 }).toContain('1 failed')
  }
  expect(user.attempt('npm test')).toMatchObject({ status: 1, output: expect.stringContaining('1 failed') })
  user.edit('routes.config.ts', "'/greet/{name}'", "'/hello/{name'")
  for (const line of ['npm test', 'npm run deploy -- --dry-run'])
    expect(user.attempt(line)).toMatchObject({ status: 1, output: expect.stringContaining('never closed') })

  // It starts on the mistake.
  using dev = await npmRunDev(root, { env: HOST })
  await dev.eventually('/health').toMatch(/^{"error":{"code":500,.*never closed/)
  user.edit('routes.config.ts', "'/hello/{name'", "'/hello/{name}'")
  await dev.eventually('/hello/Ada').toBe('{"hello":"Ada"}')
  user.edit('src/handlers/hello.ts', 'hello: ', 'hi: ')
  await dev.eventually('/hello/Ada').toBe('{"hi":"Ada"}')

  const before = dev.output().length
  user.edit('routes.config.ts', "'/health'", "'/{health'")
  await dev.eventually('/hello/Ada').toMatch(/^{"error":{"code":500,.*never closed/)
  expect(dev.output().slice(before).split('\n').length).toBeLessThan(30)
  user.edit('routes.config.ts', "'/{health'", "'/alive'")
  await dev.eventually('/alive').toBe('{"ok":true}')
  expect(userIn(join(root, 'src/handlers'), HOST).shipped('npm run deploy --')).toContain('alive')
})

test('installed from a git URL below another Worker, it deploys the gateway and not that Worker', () => {
  const parent = scratch()
  writeFiles(parent, {
    'package.json': '{}',
    'wrangler.jsonc': json({ name: 'parent', main: 'index.js', compatibility_date: '2026-01-01' }),
    'index.js': "export default { fetch: () => new Response('from the parent') }",
  })
  userIn(parent, HOST).succeed(`npm install "${GIT}" && npx --no turnout init gateway`)
  const user = userIn(join(parent, 'gateway'), HOST)
  user.succeed('npm install && npm run check')
  for (const line of ['npm run deploy --', 'npx --no -- wrangler deploy']) {
    const shipped = user.shipped(line)
    expect(shipped).toContain('/hello/world')
    expect(shipped).not.toContain('from the parent')
  }
})

test('where Turnout is not installed, the build fails without asking a registry for it', async () => {
  const asked: string[] = []
  await using registry = createServer((request, response) => {
    asked.push(request.url)
    response.writeHead(404).end('{}')
  }).listen(0, '127.0.0.1')
  await once(registry, 'listening')
  const root = scratch()
  writeFiles(root, { 'package.json': '{}' })
  const url = `http://127.0.0.1:${registry.address().port}`
  const env = { ...SHELL, npm_config_registry: url, pnpm_config_registry: url, no_proxy: '127.0.0.1' }
  const fails = (line: string) => expect(promisify(exec)(line, { cwd: root, env })).rejects.toThrow()

  for (const lock of ['package-lock.json', 'pnpm-workspace.yaml']) {
    writeFiles(root, { [lock]: '{}' })
    await fails(buildCommand(root))
  }
  expect(asked).not.toContain('/turnout')
  // The registry would have seen it.
  await fails('npx --no turnout build')
  expect(asked).toContain('/turnout')
})
