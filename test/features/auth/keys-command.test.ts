import { chmodSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cli, project, writeFiles } from '../../support/project.ts'

const TABLE = "[get('/', 'echo', { auth: { apiKey: { store: 'KEYS' } } })]"
const WRANGLER = JSON.stringify({
  name: 'keys',
  kv_namespaces: [{ binding: 'KEYS', id: 'live', preview_id: 'preview' }],
  env: { staging: { kv_namespaces: [{ binding: 'KEYS', id: 'staging' }] } },
})

// Stands in for wrangler, so that --remote reaches no network. It prints notices around its answers, as wrangler may.
const STAND_IN = `#!/usr/bin/env node
const fs = process.getBuiltinModule('node:fs')
const args = process.argv.slice(2)
fs.appendFileSync('calls', JSON.stringify(args) + '\\n')
if (args.includes('staging')) { console.error('Authentication error'); process.exit(1) }
const data = JSON.parse(fs.readFileSync('remote.json'))
const flag = (name) => args.includes(name) ? args[args.indexOf(name) + 1] : undefined
const [, , action, name, value] = args
console.log('[notice] A proxy is in use')
if (action === 'put') data[name] = { value, metadata: flag('--metadata') && JSON.parse(flag('--metadata')) }
if (action === 'delete') delete data[name]
if (action === 'get') console.log(data[name].value)
if (action === 'list') console.log(JSON.stringify(Object.keys(data).filter((name) => name.startsWith(flag('--prefix'))).map((name) => ({ name, metadata: data[name].metadata })), null, 2))
console.log('An update is available')
fs.writeFileSync('remote.json', JSON.stringify(data))
`

function withStandIn(table = TABLE, wrangler = WRANGLER) {
  const root = project(table, {
    'wrangler.json': wrangler,
    'remote.json': '{}',
    calls: '',
  })
  writeFiles(root, { 'node_modules/.bin/wrangler': STAND_IN })
  chmodSync(join(root, 'node_modules/.bin/wrangler'), 0o755)
  const calls = () => readFileSync(join(root, 'calls'), 'utf8')
  return { calls, keys: (...args: string[]) => cli(root, 'keys', ...args) }
}

test('create, list, rotate and revoke, through wrangler', () => {
  const { keys, calls } = withStandIn()
  const json = (...args: string[]) =>
    JSON.parse(keys(...args, '--store', 'KEYS', '--remote', '--json').stdout)
  const subject = `a "b" $(c) ü`
  // Too many for KV's metadata.
  const scopes = Array.from({ length: 60 }, (_, index) => `a-rather-long-scope-${index}`)
  const first = json('create', subject, '--scopes', 'read, write', '--scopes', scopes.join(), '--plan', 'pro')
  expect(first).toMatchObject({ subject, scopes: ['read', 'write', ...scopes], plan: 'pro' })
  const second = json('rotate', first.id, '--grace', '1d')
  expect(json('list')).toMatchObject([
    { id: first.id, replacedBy: second.id },
    { id: second.id, subject },
  ])
  expect(json('revoke', first.id)).toEqual({ id: first.id, revoked: true })
  expect(keys('revoke', first.id, '--remote')).toMatchObject({
    status: 1,
    stderr: `There is no key ${first.id}.\n`,
  })
  expect(calls()).not.toMatch(/turnout_|--local/)
  for (const call of calls().trim().split('\n'))
    expect(JSON.parse(call)).toEqual(expect.arrayContaining(['--remote', '--preview=false', 'KEYS']))
})

test("wrangler's failure is passed on, and no key is shown", () => {
  expect(withStandIn().keys('create', 'a', '--remote', '--env', 'staging')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: 'wrangler failed:\nAuthentication error\n',
  })
})

test('a wrong call runs no wrangler', () => {
  const { keys, calls } = withStandIn("[get('/', 'echo')]")
  for (const [args, message] of [
    ['list', 'No route has'],
    ['create', 'Usage: turnout keys create SUBJECT'],
    ['rotate 0123456789abcdef --plan pro', 'does not take --plan'],
    ['list --store KEY', 'Did you mean'],
    ['create a --store KEYS --expires tomorrow', 'expires must be'],
  ])
    expect(keys(...args.split(' ')), args).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    })
  expect(calls()).toBe('')
})

// That `wrangler dev` takes such a key is shown by the README's commands, in test/build/shipped.test.ts.
test('the local store, through the real wrangler', () => {
  const root = project(TABLE, { 'wrangler.json': WRANGLER })
  const made = cli(root, 'keys', 'create', '--subject', 'ada', '--expires', '2999-01-01')
  expect(made.stdout, made.stderr).toMatch(/^turnout_\w+\n$/)
  expect(cli(root, 'keys', 'list').stdout).toMatch(
    new RegExp(`\\n${made.stdout.split('_')[1]} +ada .* 2999-01-01T`),
  )
})

test('a binding with remote = true is reached where `wrangler dev` reads it', () => {
  const wrangler = JSON.stringify({
    name: 'keys',
    kv_namespaces: [{ binding: 'KEYS', id: 'live', remote: true }],
  })
  const { keys, calls } = withStandIn(TABLE, wrangler)
  expect(keys('create', 'acme').stderr).toMatch(/remote = true[\s\S]*on Cloudflare's store/)
  expect(calls()).not.toContain('--local')
  keys('list', '--local')
  expect(calls()).toContain('--local')
})
