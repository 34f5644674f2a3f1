import { expect, test } from 'vitest'
import { diagnose } from '../support/project.ts'

const said = (diagnostics) => diagnostics.map(({ message, remedy }) => `${message} ${remedy}`)
const withOptions = (options: string) => `[post('/', 'echo', ${options})]`
const withUpstream = (upstream: string) =>
  `{ upstreams: { api: ${upstream} }, routes: [get('/', proxy('api'))] }`

test.each([
  [withOptions("{ auth: { bearer: 'hunter2' } }"), "auth.bearer must be env('NAME')"],
  [withOptions('{ auth: {} }'), 'at least one of bearer'],
  [withOptions('{ auth: { bearer: undefined } }'), 'at least one of bearer'],
  [withOptions('{ auth: undefined, auht: {} }'), 'Did you mean "auth"?'],
  [withOptions("{ auth: { jwt: { secret: env('S'), audiance: 'a' } } }"), 'Did you mean "audience"?'],
  [withOptions("{ auth: { jwt: { jwks: 'https://a.test', algorithms: ['HS256'] } } }"), 'RS256'],
  [withOptions("{ auth: { jwt: { secret: env('S'), algorithms: ['none'] } } }"), 'HS256'],
  [withOptions("{ cors: { origin: '*', credentials: true } }"), 'named origins'],
  [withOptions("{ cors: { origin: 'app.example.com' } }"), 'an origin such as'],
  [withOptions("{ rateLimit: { binding: 'A', key: 'identity' } }"), 'has no `auth`'],
  [withOptions("{ bodyLimit: '1 ton' }"), 'a size'],
  [withOptions("{ body: { type: 'object', requird: [] } }"), 'Did you mean "required"?'],
  [withOptions("{ body: { type: 'text' } }"), 'cannot be compiled'],
  [withOptions("{ body: { pattern: '^(a+)+$' } }"), 'exponentially'],
  [withOptions("{ body: { '~standard': {} } }"), 'only data can stand there'],
  ["[get('/', 'echo', { body: {} })]", 'no body'],
  [withUpstream("{ url: 'api.example.com' }"), 'http or https URL'],
  [withUpstream("{ url: 'https://me:hunter2@a.test' }"), 'without credentials'],
  [withUpstream("{ url: 'https://a.test', origin: true }"), 'exactly one of'],
  [withUpstream("{ url: 'https://a.test', timeout: '5 parsecs' }"), 'a duration'],
  ["{ upstreams: { api: { url: env('A') } }, routes: [get('/', proxy('apii'))] }", 'Did you mean "api"?'],
  ["[get('/{a}', proxy(env('A'), '/{b}'))]", 'does not capture'],
  ["[get('/', proxy(env('A'), '/../x'))]", 'dot segments'],
])('%s', async (table, expected) => {
  const messages = said(await diagnose(table))
  expect(messages).toEqual([expect.stringContaining(expected)])
  expect(messages[0]).not.toContain('hunter2')
})

const BOUND =
  "{ upstreams: { s: { service: 'SEARCH' } }, routes: [get('/', proxy('s'), { rateLimit: 'LIMIT' })] }"
const TOML =
  '[[services]]\nbinding = "SEARCH"\nservice = "s"\n[[ratelimits]]\nname = "LIMIT"\nsimple = { limit = 1, period = 10 }\n'

test('bindings are checked against the wrangler config and each of its environments', async () => {
  for (const toml of [TOML, `\ufeff${TOML.replaceAll('\n', '\r\n')}`])
    expect(await diagnose(BOUND, { 'wrangler.toml': toml })).toEqual([])
  expect(
    said(await diagnose(BOUND, { 'wrangler.toml': `${TOML}[[env.staging.services]]\nbinding = "SERCH"` })),
  ).toEqual([
    expect.stringMatching(
      /"SEARCH" is not in the environment "staging".*\[\[env\.staging\.services\]\].*Did you mean "SERCH"/,
    ),
    expect.stringContaining('[[env.staging.ratelimits]] table with name = "LIMIT"'),
  ])
  expect(
    said(
      await diagnose(BOUND, { 'wrangler.jsonc': '{ // a comment\n "ratelimits": [{ "name": "LIMIT" },], }' }),
    ),
  ).toEqual([expect.stringContaining('"services": [{ "binding": "SEARCH"')])
})

test('a broken wrangler config is named with its line, and a missing one is a warning', async () => {
  expect(said(await diagnose(BOUND, { 'wrangler.toml': 'a = 1\nb = ' }))).toEqual([
    expect.stringContaining('wrangler.toml:2'),
  ])
  expect(said(await diagnose(BOUND, { 'wrangler.json': '{\n"a": }' }))).toEqual([
    expect.stringContaining('wrangler.json:2'),
  ])
  expect(await diagnose(BOUND)).toMatchObject([{ severity: 'warning' }])
})
