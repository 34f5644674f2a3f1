import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { copyOfCheckout, npmRunDev, USER_ENV } from '../support/dev-server.ts'
import { REPO, run, scratch, writeFiles } from '../support/project.ts'

const sources = { tarball: '', git: '' }

function succeed(cwd: string, command: string, ...args: string[]) {
  const { status, output } = run(command, args, cwd, { ...USER_ENV, npm_config_prefer_offline: 'true' })
  expect(status, output).toBe(0)
  return output
}

beforeAll(() => {
  const copy = copyOfCheckout()
  succeed(copy, 'git', 'init', '--quiet')
  succeed(copy, 'git', 'add', '.')
  succeed(
    copy,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '--quiet',
    '-m',
    'Copy',
  )
  symlinkSync(join(REPO, 'node_modules'), join(copy, 'node_modules'))
  succeed(copy, 'npm', 'pack')
  sources.tarball = join(
    copy,
    readdirSync(copy).find((name) => name.endsWith('.tgz')),
  )
  sources.git = `git+file://${copy}`
})

test.each(['tarball', 'git'])(
  'installed from a %s, init scaffolds a gateway that runs',
  { timeout: 600_000 },
  async (kind) => {
    const root = join(scratch(), 'my gateway')
    writeFiles(root, { 'package.json': '{}' })
    succeed(root, 'npm', 'install', sources[kind])
    succeed(root, 'npx', '--no', 'turnout', 'init')
    succeed(root, 'npm', 'install')
    succeed(root, 'npm', 'run', 'check')
    expect(succeed(root, 'npm', 'run', 'deploy', '--', '--dry-run')).toContain('Total Upload')

    using dev = await npmRunDev(root)
    await dev.eventually('/hello/Ada').toBe('{"hello":"Ada"}')
    const edit = (file: string, from: string, to: string) =>
      writeFileSync(join(root, file), readFileSync(join(root, file), 'utf8').replace(from, to))
    edit('routes.config.ts', "'/health'", "'/alive'")
    await dev.eventually('/alive').toBe('{"ok":true}')
    edit('src/handlers/hello.ts', '{ hello:', '{ hi:')
    await dev.eventually('/hello/Ada').toBe('{"hi":"Ada"}')
  },
)
