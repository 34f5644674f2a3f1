import { expect, test } from 'vitest'
import { cli, config, project, writeFiles } from '../support/project.ts'

const WRANGLER = JSON.stringify({
  kv_namespaces: [{ binding: 'KEYS' }],
  analytics_engine_datasets: [{ binding: 'POINTS' }],
  durable_objects: { bindings: [{ name: 'TURNOUT_QUOTA', class_name: 'TurnoutQuota' }] },
  migrations: [{ tag: '1', new_sqlite_classes: ['TurnoutQuota'] }],
})
const ROUTE = `{
  metrics: 'POINTS',
  auth: {
    jwt: { secret: env('S'), from: [{ header: 'authorization' }, { cookie: 'id' }], claims: { role: 'staff' } },
    apiKey: { store: 'KEYS' },
    hideCredentials: true,
  },
  scopes: ['read', 'write'],
  quota: { limit: 10, per: '1h', name: 'api', plans: { pro: 100 } },
}`
const tableOf = (options: string[]) =>
  `[${options.map((each, index) => `get('/${index}', respond('ok'), ${each})`)}]`
const root = project(tableOf([ROUTE]), { 'wrangler.json': WRANGLER })

test('explain', () => {
  const { stdout } = cli(root, 'explain', 'GET', '/0')
  for (const line of [
    'one point in POINTS',
    'apiKey (store KEYS) or jwt (from header authorization, cookie id; claims role), then hidden',
    'read write',
    '10 per 3600 s by identity, pro 100, shared as "api"',
  ])
    expect(stdout).toContain(line)
})

test('openapi', () => {
  const { paths, components } = JSON.parse(cli(root, 'openapi').stdout)
  const { security, responses } = paths['/0'].get
  expect(security).toEqual(
    ['jwt', 'cookie.id', 'header.x-api-key'].map((name) => ({ [name]: ['read', 'write'] })),
  )
  expect(components.securitySchemes['cookie.id']).toEqual({ type: 'apiKey', in: 'cookie', name: 'id' })
  expect(Object.keys(responses)).toEqual(expect.arrayContaining(['401', '403', '429', '503']))
})

test('diff', () => {
  const edits = [
    ['limit: 10', 'limit: 11', 'quota of 11 instead of 10'],
    ['pro: 100', "pro: 'unlimited'", 'for the plan pro'],
    ["name: 'api'", "name: 'other'", 'counts again'],
    ['limit: 10', 'failOpen: true, limit: 10', 'cannot be checked'],
    ["'read', ", '', 'no longer needs the scope read'],
    ['hideCredentials: true,', '', 'now passes its credentials on'],
    ["role: 'staff'", 'role: true', 'other credentials'],
    ["'1h'", "'60m'"],
    ["'read', 'write'", "'write', 'read'"],
  ]
  const edited = project(tableOf(edits.map(([from, to]) => ROUTE.replace(from, to))), {
    'wrangler.json': WRANGLER,
  })
  writeFiles(edited, { 'old.config.ts': config(tableOf(edits.map(() => ROUTE))) })
  const { changes } = JSON.parse(cli(edited, 'diff', 'old.config.ts', '--json').stdout)
  expect(changes.map(({ example, breaking, message }) => [example.url, breaking, message]).sort()).toEqual(
    edits.flatMap(([, , message], index) =>
      message ? [[`/${index}`, true, expect.stringContaining(message)]] : [],
    ),
  )
})
