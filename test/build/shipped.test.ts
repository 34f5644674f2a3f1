import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { copyOfCheckout, npmRunDev, USER_ENV } from '../support/dev-server.ts'
import { cli, project, REPO, run } from '../support/project.ts'

const README = readFileSync(join(REPO, 'README.md'), 'utf8')

function installedCheckout() {
  const root = copyOfCheckout()
  symlinkSync(join(REPO, 'node_modules'), join(root, 'node_modules'))
  cpSync(join(REPO, 'dist'), join(root, 'dist'), { recursive: true })
  return root
}

test("npm run dev answers the README's curl examples, and follows an edit past a mistake", async () => {
  const root = installedCheckout()
  using dev = await npmRunDev(root)
  await dev.eventually('/health').toBe('{"ok":true}')

  const [, makeKey] = /^\$ (KEY=.*)/m.exec(README)
  const made = run('sh', ['-c', `${makeKey}; printf %s "$KEY"`], root, USER_ENV)
  expect(made.stdout, made.stderr).toMatch(/^turnout_\w+$/)
  const env = { ...process.env, KEY: made.stdout }

  const examples = [...README.matchAll(/^\$ (curl (?:.*\\\n)*.*)\n(.*)/gm)]
  expect(examples.length).toBeGreaterThan(4)
  for (const [, command, output] of examples) {
    expect(
      run('sh', ['-c', `${command.replace('localhost:8787', dev.origin)} --noproxy '*'`], root, env).stdout,
      command,
    ).toBe(output)
  }

  const file = join(root, 'routes.config.ts')
  const original = readFileSync(file, 'utf8')
  writeFileSync(file, original.replace("'/health'", "'/{health'"))
  await expect.poll(dev.output, { timeout: 60_000 }).toContain('never closed')
  writeFileSync(file, original.replace("'/health'", "'/alive'"))
  await dev.eventually('/alive').toBe('{"ok":true}')
})

test('npm run deploy passes its dry run', () => {
  expect(run('npm', ['run', 'deploy', '--', '--dry-run'], installedCheckout(), USER_ENV)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Total Upload'),
  })
})

test("the README's mistake gets the finding that it prints", () => {
  const [, config, route, finding] = /```ts\n(.*?)```\s+Add `(.*?)`.*?```text\n(.*?)```/s.exec(README)
  const root = project(undefined, {
    'routes.config.ts': config.replace('    ]),\n', `$&    ${route},\n`),
    'src/handlers/users.ts': 'export const show = () => ({})',
  })
  expect(cli(root, 'check')).toMatchObject({ status: 1, output: expect.stringContaining(finding) })
})
