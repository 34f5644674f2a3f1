import { readdirSync, readFileSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { compile } from '../../../src/compiler/compile.ts'
import { useGateway } from '../../support/gateway.ts'
import { compileProject, diagnose, project, REPO } from '../../support/project.ts'
import { useUpstream } from '../../support/upstream.ts'
import { serve } from '../../support/workerd.ts'

const fixture = (name: string) => readFileSync(join(REPO, 'test/fixtures/openapi', name), 'utf8')
const SHOP = fixture('shop.yaml')
const FILES = { 'api/shop.yaml': SHOP, 'api/item.yaml': fixture('item.yaml') }
const EXAMPLES = join(REPO, 'node_modules/@readme/oas-examples')
const post = (body: unknown, type = 'application/json') => ({
  method: 'POST',
  body: JSON.stringify(body),
  headers: { 'content-type': type },
})
const problems = ({ error }) => error.details.map((each) => `${each.in} ${each.path}`)

describe('with validation', () => {
  const upstream = useUpstream()
  const gateway = useGateway(() => [
    `[openapi('./api/shop.yaml', 'shop', { validate: true }), openapi('.\\\\api\\\\shop.yaml', proxy('${upstream.url}'), { validate: true, prefix: true, namePrefix: 'up.' })]`,
    {
      ...FILES,
      'src/handlers/shop.ts':
        'const show = (c, { query, body, params }) => ({ name: c.var.route.name, query, body, params })\nexport { show as itemsList, show as addItem, show as closeShop }',
    },
  ])

  test('operations go to the exports of their names', async () => {
    expect(await gateway.json('/items?ids=1,2&limit=49')).toEqual({
      name: 'items/list',
      query: { ids: [1, 2], limit: 49, sort: 'name' },
      params: {},
    })
    expect(
      (await gateway.json('/caf%C3%A9s/7', { method: 'DELETE', headers: { 'x-reason': 'a' } })).params,
    ).toEqual({ 'shop.id': '7' })
  })

  test('parameters and bodies are checked, through cyclic references between files', async () => {
    expect(problems(await gateway.json('/v1/items?ids=1,x&limit=50'))).toEqual(['query limit', 'query ids.1'])
    expect(problems(await gateway.json('/v1/caf%C3%A9s/x', { method: 'DELETE' }))).toEqual([
      'path shop.id',
      'header x-reason',
    ])
    expect(
      problems(
        await gateway.json('/v1/items', post({ name: 'a', parts: [{ name: 'b', parts: [{ name: '' }] }] })),
      ),
    ).toEqual(['body parts.0.parts.0.name'])
    expect(await gateway.status('/v1/items', post('a', 'text/plain'))).toBe(415)
    expect(upstream.calls).toEqual([])
    for (const init of [post({ name: 'a', note: null }), post('a,b', 'text/csv')])
      expect(await gateway.json('/v1/items', init)).toMatchObject({ url: '/v1/items', body: init.body })
  })
})

test('Swagger 2.0', async () => {
  await using gateway = await serve(
    `[openapi(${JSON.stringify(`${EXAMPLES}/2.0/json/petstore.json`)}, 'echo#default', { validate: true, prefix: true })]`,
  )
  expect((await gateway.json('/v2/pet', post({ name: 'a', photoUrls: [] }))).name).toBe('addPet')
  expect(problems(await gateway.json('/v2/pet', post({ name: 1 })))).toEqual(['body photoUrls', 'body name'])
  expect(problems(await gateway.json('/v2/pet/findByStatus?status=lost'))).toEqual(['query status.0'])
})

test('security without auth is a warning', async () => {
  const warnings = (options: string) =>
    diagnose(`[openapi('api/shop.yaml', respond(null), ${options})]`, FILES)
  expect(await warnings('{}')).toMatchObject([
    { severity: 'warning', route: 'POST /items', message: expect.stringContaining('addItem') },
  ])
  for (const options of ['{ auth: false }', "{ auth: { apiKey: env('K') } }", "{ except: ['addItem'] }"])
    expect(await warnings(options)).toEqual([])
})

test.each([
  `\ufeff${SHOP}`,
  SHOP.replaceAll('\n', '\r\n'),
  SHOP.replaceAll('\n', '\r'),
  Buffer.from(`\ufeff${SHOP}`, 'utf16le'),
  Buffer.from(`\ufeff${SHOP}`, 'utf16le').swap16(),
])('saved another way, it gives the same routes: %#', async (text) => {
  const { table } = await compileProject(
    project("[openapi('api/shop.yaml', respond(null))]", { ...FILES, 'api/shop.yaml': text }),
  )
  expect(table.routes.map(({ label, name }) => `${label} ${name}`)).toEqual([
    'GET /items items/list',
    'POST /items addItem',
    'DELETE /cafés/{shop.id} close_shop',
  ])
})

test.each(
  ['2.0', '3.0', '3.1'].flatMap((version) => ['json', 'yaml'].map((format) => `${version}/${format}`)),
)('every document of @readme/oas-examples in %s imports', async (folder) => {
  const files = readdirSync(join(EXAMPLES, folder), { recursive: true }).filter((name) =>
    /\.(json|yaml)$/.test(name),
  )
  expect(files.length).toBeGreaterThan(3)
  for (const name of files) {
    const diagnostics = await diagnose(
      `[openapi(${JSON.stringify(join(EXAMPLES, folder, name))}, respond(null), { validate: true })]`,
    )
    expect
      .soft(
        diagnostics.flatMap(({ severity, message }) => (severity === 'error' ? message : [])),
        name,
      )
      .toEqual([])
  }
})

const HEAD = 'openapi: 3.1.0\n'
const bomb = (spell: (previous: string) => string) =>
  Array.from({ length: 12 }, (_, n) => `a${n}: &a${n} ${n ? spell(`*a${n - 1}`) : '{ a: 1 }'}`).join('\n')
const referring = (target: string) => `${HEAD}paths: { /a: { get: { parameters: [{ $ref: '${target}' }] } } }`

test.each([
  ['a.yaml', `${HEAD}paths:\n  /a: [\n`, /^a\.yaml:\d: this is not valid YAML/],
  ['a.json', '{\n"openapi": "3.1.0",\n"paths": }', /^a\.json:3: this is not valid JSON/],
  ['a.yaml', '', /not an OpenAPI/],
  ['a.yaml', 'openapi: 4.0.0', /its version is 4\.0\.0/],
  ['a.yaml', `${HEAD}paths: [1]`, /^a\.yaml#\/paths: this must be an object/],
  ['a.yaml', `${HEAD}paths: { /a: { get: 1 } }`, /^a\.yaml#\/paths\/~1a\/get: /],
  ['a.yaml', referring('#/none'), /parameters\/0: the \$ref #\/none leads nowhere/],
  ['a.yaml', referring('#/paths/~1a/get/parameters/0'), /back to itself/],
  ['a.yaml', referring('b.yaml'), /^b\.yaml: there is no such file/],
  ['a.yaml', referring('http://127.0.0.1:9/b.yaml'), /fetches nothing/],
  ['a.yaml', HEAD + bomb((alias) => `[${Array(9).fill(alias)}]`), /^a\.yaml#\/a\d.*aliases expanded/],
  ['a.yaml', HEAD + bomb((alias) => `{ <<: [${Array(9).fill(alias)}] }`), /^a\.yaml:\d+: its aliases/],
  ['a.yaml', `${HEAD}a: &a [*a]`, /^a\.yaml#\/a.*contains itself/],
  ['a.yaml', `${HEAD}\na: *b`, /^a\.yaml:3: its aliases/],
  ['a.json', `${'['.repeat(100_000)}${']'.repeat(100_000)}`, /levels deep/],
  ['a.yaml', `a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`, /^a\.yaml/],
  ['a.yaml', Buffer.from(SHOP, 'latin1'), /a\.yaml is not UTF-8 or UTF-16: line 2/],
])('a broken document is one error that names the place: %#', async (name, text, message) => {
  expect(await diagnose(`[openapi('${name}', respond(null))]`, { [name]: text })).toMatchObject([
    { severity: 'error', line: 2, message: expect.stringMatching(message) },
  ])
})

test('an oversized document is refused unread', async () => {
  const root = project("[openapi('a.json', respond(null))]", { 'a.json': '{}' })
  truncateSync(join(root, 'a.json'), 65 * 2 ** 20)
  expect((await compile(join(root, 'routes.config.ts'))).diagnostics).toMatchObject([
    { message: expect.stringContaining('limit of 64 MB') },
  ])
})
