import { appendFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { npmRunDev } from '../support/dev-server.ts'
import { REPO, scratch, writeFiles } from '../support/project.ts'
import { SHELL, TARBALL, userIn } from './user.ts'

const page = (name: string) => readFileSync(join(REPO, 'docs', name), 'utf8')

/** The code blocks whose first line is a comment that names a file, by that name. */
const filesOf = (text: string) =>
  Object.fromEntries(
    [...text.matchAll(/```\w+\n(?:\/\/|#) ([^\n]+)\n(.*?)```/gs)].map(([, name, code]) => [name, code]),
  )

test('the tutorial and the page on testing work as they are written', async () => {
  const tutorial = page('tutorial.md')
  const root = join(scratch(), 'shop')
  const { 'Add to wrangler.toml': variables, ...files } = filesOf(tutorial)
  writeFiles(root, { 'README.md': '' })
  const user = userIn(root)
  user.succeed(`npm init -y && npm install "${TARBALL}" && npx --offline turnout init && npm install`)
  writeFiles(root, files)
  appendFileSync(join(root, 'wrangler.toml'), `\n${variables}`)
  {
    using dev = await npmRunDev(root, { env: SHELL })
    await dev.eventually('/health').toBe('{"ok":true}')
    const examples = [...tutorial.matchAll(/^\$ (curl .*)\n(.*)/gm)]
    expect(examples).toHaveLength(3)
    for (const [, command, answer] of examples)
      expect(user.succeed(`${command.replace('localhost:8787', dev.origin)} -s --noproxy '*'`)).toBe(answer)
  }
  expect(user.succeed(/^npx .* explain .*/m.exec(tutorial)[0])).toContain(
    'https://orders.staging.example.com/v2/orders/7',
  )
  for (const name of ['staging', '""'])
    expect(user.shipped(`npm run deploy -- --env ${name}`)).not.toContain('local-token')

  writeFiles(root, filesOf(page('testing.md')))
  user.edit(
    'vitest.config.mts',
    '{ wrangler:',
    "{ miniflare: { bindings: { API_TOKEN: 'test-token' } }, wrangler:",
  )
  expect(user.succeed('npm run check && npm test')).toContain('4 passed')

  user.edit('routes.config.ts', '    group(', `    ${/Add `(.*?)` outside/.exec(tutorial)[1]},\n    group(`)
  expect(user.attempt('npm run check').stderr).toContain(/prints:\n\n```\n(.*?)```/s.exec(tutorial)[1])
})
