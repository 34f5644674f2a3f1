import { parse as parseToml } from 'smol-toml'
import { expect, test } from 'vitest'
import { startBuild } from '../../src/project/build.ts'
import { BINDING_KINDS } from '../../src/project/wrangler-bindings.ts'
import { readWranglerConfig } from '../../src/project/wrangler-config.ts'
import { diagnose, scratch, writeFiles } from '../support/project.ts'

const SERVICE = { services: [{ binding: 'S', service: 's' }] }

test.each([
  [{ env: { production: SERVICE } }, []],
  [{ env: { production: SERVICE, staging: {} } }, ['warning']],
  [{ ...SERVICE, env: { staging: {} } }, ['error']],
  [{ kv_namespaces: [{ binding: 'S' }] }, ['error']],
  [{ assets: { binding: 'S' }, env: { staging: {} } }, []],
  [{ vpc_services: [{ binding: 'S' }] }, []],
  [{ vpc_networks: [{ binding: 'S' }] }, []],
  [{ mtls_certificates: [{ binding: 'S' }] }, []],
])('a service binding against %j', async (config, expected) => {
  const found = await diagnose("{ upstreams: { s: { service: 'S' } }, routes: [get('/', proxy('s'))] }", {
    'wrangler.json': JSON.stringify(config),
  })
  expect(found.map(({ severity }) => severity)).toEqual(expected)
})

function folderWith(file: string, text: string) {
  const root = scratch()
  writeFiles(root, { [file]: text })
  return root
}

function remedies(kind, file: string, text: string) {
  const build = startBuild(folderWith(file, text))
  build.bindings.require(kind, 'MINE', { source: { file: 'routes.config.ts', line: 1 } })
  return build.report.diagnostics.map(({ remedy }) => remedy)
}

test.each(Object.keys(BINDING_KINDS))(
  'adding the lines given for a missing %s binding supplies it',
  (kind) => {
    const json = `{ ${remedies(kind, 'wrangler.json', '{}')[0].slice('Add '.length, -1)} }`
    expect(remedies(kind, 'wrangler.json', json)).toEqual([])
    const [, header, fields] = /(\[\[.*\]\]) table with (.*)\.$/.exec(remedies(kind, 'wrangler.toml', '')[0])
    const toml = `${header}\n${fields.replace(/"(,| and) /g, '"\n')}`
    expect(remedies(kind, 'wrangler.toml', toml)).toEqual([])
    expect(parseToml(toml)).toEqual(JSON.parse(json))
  },
)

test('Durable Object classes follow the migrations, which environments inherit', () => {
  const config = {
    migrations: [
      { new_sqlite_classes: ['A', 'B'], new_classes: ['C'] },
      { renamed_classes: [{ from: 'A', to: 'D' }], deleted_classes: ['B'] },
    ],
    env: { one: {}, two: { migrations: [], exports: { E: { type: 'durable-object', storage: 'sqlite' } } } },
  }
  const { environments } = readWranglerConfig(folderWith('wrangler.json', JSON.stringify(config)))
  expect(environments.map(({ durableClasses }) => [...durableClasses].join())).toEqual(['C,D', 'C,D', 'E'])
})

const warningsWith = async (table: string, settings: object) =>
  (await diagnose(table, { 'wrangler.json': JSON.stringify(settings) })).map(
    ({ severity, code, since, message }) => `${severity} ${code} ${since} ${message}`,
  )

const PROXY = "[get('/', proxy('https://a.test'))]"
const PORT = "[get('/', proxy(env('URL')))]"
const OVERRIDES = 'request_cf_overrides_cache_rules'

test.each([
  ["[get('/', 'echo')]", '2022-07-01', {}, ['url_standard']],
  ["[get('/', 'echo')]", '2022-10-31', {}, []],
  ["[get('/', 'echo', { log: true })]", '2022-10-31', {}, ['streams_enable', 'getsetcookie']],
  [PROXY, '2025-04-01', {}, [OVERRIDES]],
  [PROXY, '2025-04-02', {}, []],
  [PROXY, '2024-01-01', { compatibility_flags: [OVERRIDES] }, []],
  [PROXY, '2026-01-01', { compatibility_flags: [`no_${OVERRIDES}`] }, [OVERRIDES]],
  [PROXY, '2026-01-01', { env: { old: { compatibility_date: '2025-01-01' } } }, ['environment "old"']],
  ["[get('/', 'echo', { mirror: { upstream: 'https://a.test' } })]", '2025-01-01', {}, [OVERRIDES]],
  ["{ notFound: proxy('https://a.test'), routes: [] }", '2025-01-01', {}, [OVERRIDES]],
  ["{ upstreams: { s: { service: 'S' } }, routes: [get('/', proxy('s'))] }", '2024-01-01', SERVICE, []],
  [PORT, '2024-09-01', { vars: { URL: 'https://a.test:8443' } }, ['allow_custom_ports', OVERRIDES]],
  [PORT, '2024-09-01', { vars: { URL: 'http://localhost:8443' } }, [OVERRIDES]],
])('%s on the compatibility date %s with %j lacks %j', async (table, compatibility_date, more, flags) => {
  expect(await warningsWith(table, { compatibility_date, ...more })).toEqual(
    flags.map((flag) => expect.stringMatching(`^warning compatibility 2026-12-25 .*${flag}`)),
  )
})

test.each([
  ["get('/', 'echo', { when: { cookie: { beta: '1' } } })", 'cookie beta'],
  ["get('/', 'echo', { when: { cf: { country: 'DE' } } })", 'cf country'],
  ["get('/', 'echo', { host: 'a.test' }), get('/', 'echo', { host: 'b.test' })", 'no host'],
  ["get('/', 'echo', { host: '{tenant}.a.test' })", 'no host'],
  ["get('/', 'echo', { host: 'a.test' })", undefined],
  ["get('/', 'echo', { when: { query: { a: '1' }, header: { 'x-version': '2' } } })", undefined],
  ["post('/', 'echo', { when: { cookie: { beta: '1' } } })", undefined],
])("wrangler's cache in front of %s is blind to: %s", async (routes, text) => {
  expect(await warningsWith(`[${routes}]`, { cache: { enabled: true } })).toEqual(
    text ? [expect.stringMatching(`^warning wrangler-cache 2026-12-25 .*${text}`)] : [],
  )
})

test("wrangler's cache hides requests from a quota", async () => {
  const found = await warningsWith("[get('/', 'echo', { quota: { limit: 1, per: '1h' } })]", {
    cache: { enabled: true },
  })
  expect(found).toContainEqual(expect.stringContaining('not counted by `quota`'))
})

test.each([
  [
    "{\n  name: 'a' }",
    'wrangler.jsonc:2 cannot be read: this is not JSON, whose names and strings need double quotes.',
  ],
  ['{ "a": 1 "b": 2 }', 'a comma is missing'],
  ['{ "a": 1', 'a closing } is missing'],
])('a broken wrangler config is described in words: %j', (text, message) => {
  expect(() => readWranglerConfig(folderWith('wrangler.jsonc', text))).toThrow(message)
})
