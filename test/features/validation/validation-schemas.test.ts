import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { json, list, object, problems, SHOW } from '../../support/openapi.ts'
import { buildProject, diagnose, project } from '../../support/project.ts'
import { bundle, startWorkerd } from '../../support/workerd.ts'

const [integer, string] = ['integer', 'string'].map((type) => ({ type }))
const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` })
const takes = (schema: object, more = {}) => ({
  post: { requestBody: { required: true, content: { 'application/json': { schema } } }, ...more },
})
const parameter = (name: string, place: string, schema: object) => ({
  name,
  in: place,
  required: true,
  schema,
})

const schemas = {
  Id: { type: 'integer', readOnly: true },
  Stored: object({ id: { allOf: [ref('Id')] }, name: string }),
  Needy: object({ id: integer, name: string }, ['id', 'name']),
  Shape: { oneOf: [ref('Disc'), ref('Square')], required: ['colour'] },
  Disc: { allOf: [ref('Shape'), object({ radius: integer, inner: ref('Shape') }, ['radius'])] },
  Square: { allOf: [ref('Shape'), object({ side: integer }, ['side'])] },
  Fields: { a: integer },
  Anchored: { $anchor: 'count', type: 'integer' },
  Remote: {
    $id: 'https://example.com/remote',
    $defs: { n: integer },
    properties: { n: { $ref: '#/$defs/n' } },
  },
  Tree: { $dynamicAnchor: 'node', properties: { n: integer, kids: list({ $dynamicRef: '#node' }) } },
  Filling: object({ size: { type: 'integer', default: 1 }, next: ref('Filling') }, ['next']),
}

// A schema, a body that it takes, one that it refuses, and where.
const IMPORTED = [
  [{ allOf: [ref('Stored'), { required: ['id', 'name'] }] }, { name: 'a' }, {}, 'name'],
  [{ allOf: [ref('Stored')], required: ['id', 'name'] }, { name: 'a' }, {}, 'name'],
  [{ allOf: [ref('Needy'), object({ id: ref('Id') })] }, { name: 'a' }, {}, 'name'],
  [ref('Needy'), { id: 1, name: 'a' }, { name: 'a' }, 'id'],
  [
    ref('Shape'),
    { colour: 1, radius: 1, inner: { colour: 1, side: 2 } },
    { colour: 1, radius: 'x' },
    'radius',
  ],
  [ref('Disc'), { colour: 1, radius: 1 }, { radius: 1 }, 'colour'],
  [{ properties: ref('Fields') }, { a: 1 }, { a: 'x' }, 'a'],
  [object({ a: { $ref: '#count' } }), { a: 1 }, { a: 'x' }, 'a'],
  [{ $ref: 'https://example.com/remote' }, { n: 1 }, { n: 'x' }, 'n'],
  [ref('Tree'), { kids: [{ n: 1 }] }, { kids: [{ n: 'x' }] }, 'kids.0.n'],
  [object({ a: { type: 'string', minLength: '2' } }), { a: 'ab' }, { a: 'a' }, 'a'],
  [object({ a: { minimum: '1', exclusiveMinimum: 'true' } }), { a: 2 }, { a: 1 }, 'a'],
  [object({ a: { type: 'string', format: 'url' } }), { a: 'http://localhost:3000/' }, { a: 'a b' }, 'a'],
  [{ dependencies: { a: ['b'] } }, { a: 1, b: 1 }, { a: 1 }, 'b'],
  // Trying the first alternative must not add its default to the body.
  [
    { anyOf: [ref('Filling'), { ...object({ a: integer }), additionalProperties: false }] },
    { a: 1 },
    { b: 1 },
    'b',
  ],
]
const named = object({ name: string }, ['name'])
const OWN = [
  [object({ a: { multipleOf: 0.01 } }), { a: 4.35 }, { a: 4.355 }, 'a'],
  [object({ a: { multipleOf: 0.1 } }), { a: -0.3 }, { a: 0.1 + 0.2 }, 'a'],
  [object({ a: { multipleOf: 1e-8 } }), { a: 20999999.9769 }, { a: 1e-9 }, 'a'],
  [
    { $defs: { n: { $anchor: 'n', ...integer } }, ...object({ a: { $ref: '#n' } }) },
    { a: 1 },
    { a: '1' },
    'a',
  ],
  [
    {
      $id: 'https://example.com/a',
      ...object({ a: { $ref: 'b' } }),
      $defs: { b: { $id: 'b', $defs: { n: integer }, items: { $ref: '#/$defs/n' } } },
    },
    { a: [1] },
    { a: ['1'] },
    'a.0',
  ],
  [schemas.Tree, { kids: [{ n: 1 }] }, { kids: [{ n: 'x' }] }, 'kids.0.n'],
  [object({ a: { format: 'iri' } }), { a: 'https://bücher.example/é' }, { a: '/é' }, 'a'],
  [object({ a: { format: 'iri-reference' } }), { a: '/é' }, { a: 'é é' }, 'a'],
  [object({ a: { format: 'idn-email' } }), { a: 'zoë@bücher.example' }, { a: 'zoë' }, 'a'],
  [object({ a: { format: 'idn-hostname' } }), { a: 'bücher.example' }, { a: 'bü cher' }, 'a'],
  [{ ...object({ ab: integer }), patternProperties: { '^a': { minimum: 1 } } }, { ab: 1 }, { ab: 0 }, 'ab'],
  [{ oneOf: [object({ a: { default: 1 } }, ['b']), named] }, { b: 1 }, {}, 'b'],
  [{ allOf: [named], unevaluatedProperties: false }, { name: 'a' }, { name: 'a', b: 1 }, 'b'],
  [{ items: { contains: { const: 1 } } }, [[1]], [[1], []], '1'],
  [{ not: named }, {}, { name: 'a' }, ''],
  [
    object({ 'a,schemaPath:': { const: ',schemaPath:"a",keyword:"b",params:{}' } }),
    { 'a,schemaPath:': ',schemaPath:"a",keyword:"b",params:{}' },
    { 'a,schemaPath:': '' },
    'a,schemaPath:',
  ],
]

const paths = {
  ...Object.fromEntries(IMPORTED.map(([schema], index) => [`/imported/${index}`, takes(schema)])),
  '/queue#Action=Send': takes(object({ text: string }, ['text']), {
    operationId: 'send',
    parameters: [parameter('Action', 'query', { enum: ['Send'] })],
  }),
  '/queue#Action=Purge': {
    post: { operationId: 'purge', parameters: [parameter('Action', 'query', { enum: ['Purge'] })] },
  },
  '/keys/{id}': { get: { parameters: [parameter('id', 'path', integer)] } },
  '/keys/{name}': {
    get: { parameters: [parameter('name', 'path', { pattern: '^k' }), parameter('v', 'query', integer)] },
  },
  '/v1/{+name}': { get: { operationId: 'any' } },
  '/v1/{+name}/books': {
    get: { operationId: 'books', parameters: [parameter('name', 'path', { pattern: '^shelves/' })] },
  },
  '/v1/{+name}:cancel': { get: { operationId: 'cancel' } },
  '/v2/{name=shelves/*}/books': { get: {} },
  '/files/{proxy+}': { get: {} },
  '/refs/{ref}': { get: {} },
}

const gateway = useGateway(
  `[
    openapi('./api.json', 'show#default', { validate: true, where: { ref: /[\\w/]+/ } }),
    ${OWN.map(([schema], index) => `post('/own/${index}', 'show', { body: ${JSON.stringify(schema)} })`)},
    post('/valid/{id}', 'valid', { body: 'valid#schema', query: ${JSON.stringify(object({ n: integer }))},
      validate: { path: ${JSON.stringify(object({ id: integer }))}, header: ${JSON.stringify(object({ 'x-n': integer }))} } }),
  ]`,
  {
    'api.json': json({ paths, components: { schemas } }, '3.1.0'),
    'src/handlers/show.ts': SHOW,
    'src/handlers/valid.ts': `import { z } from 'zod'
      export const schema = z.object({ name: z.string().trim() })
      export default (c) => ['json', 'form', 'query', 'param', 'header'].map((name) => c.req.valid(name))`,
  },
)
const post = (path: string, body: unknown, headers = {}) =>
  gateway.json(path, {
    method: 'POST',
    body: JSON.stringify(body),
    headers: { 'content-type': 'application/json', ...headers },
  })

describe.each([
  ['imported', IMPORTED],
  ['own', OWN],
])('an %s schema', (kind, cases) => {
  test.each(cases.map((row, index) => [index, ...row]))('%i: %j', async (index, _, good, bad, path) => {
    expect(await post(`/${kind}/${index}`, good)).toEqual(expect.objectContaining({ body: good }))
    expect(problems(await post(`/${kind}/${index}`, bad))).toContain(`body ${path}`)
  })
})

test('a $dynamicRef with a choice of anchors is refused by name', async () => {
  const resource = (id: string) => ({ $id: id, $dynamicAnchor: 'item', items: { $dynamicRef: '#item' } })
  const schema = { allOf: [resource('a'), resource('b')] }
  const findings = await diagnose(
    `[post('/', 'echo', { body: ${JSON.stringify(schema)} }), openapi('a.json', respond(null), { validate: true })]`,
    { 'a.json': json({ paths: { '/a': takes(schema) } }, '3.1.0') },
  )
  expect(findings).toMatchObject(
    Array(2).fill({ severity: 'error', message: expect.stringContaining('$dynamicRef') }),
  )
})

test('operations that share a route take whatever fits one of them as a whole', async () => {
  expect((await post('/queue?Action=Send', { text: 'a' })).body).toEqual({ text: 'a' })
  expect((await gateway.json('/queue?Action=Purge', { method: 'POST', body: 'x' })).query).toEqual({
    Action: 'Purge',
  })
  expect(problems(await post('/queue?Action=Send', {}))).toEqual(['body text'])
  expect(await gateway.status('/queue?Action=Send', { method: 'POST', body: 'x' })).toBe(415)
  expect(problems(await post('/queue?Action=Other', { text: 'a' }))).toEqual(['query Action'])
  const statuses = await Promise.all(
    ['7', 'k1?v=1', 'k1', 'x?v=1'].map((rest) => gateway.status(`/keys/${rest}`)),
  )
  expect(statuses).toEqual([200, 200, 400, 400])
})

test.each([
  ['/v1/shelves/1/books', { name: 'books', params: { name: 'shelves/1' } }],
  ['/v1/shelves/1', { name: 'any', params: { name: 'shelves/1' } }],
  ['/v1/jobs/1:cancel', { name: 'cancel', params: { name: 'jobs/1' } }],
  ['/v1/rooms/1/books', { error: { code: 400 } }],
  ['/v2/shelves/1/books', { params: { name: 'shelves/1' } }],
  ['/v2/shelves/1/2/books', { error: { code: 404 } }],
  ['/files/a/b.txt', { params: { proxy: 'a/b.txt' } }],
  ['/refs/heads/main', { params: { ref: 'heads/main' } }],
  ['/keys/1/2', { error: { code: 404 } }],
])('a value with slashes: %s', async (path, answer) => expect(await gateway.json(path)).toMatchObject(answer))

test('c.req.valid() gives each validated part', async () => {
  expect(await post('/valid/7?n=2', { name: ' a ' }, { 'x-n': '3' })).toMatchObject([
    { name: 'a' },
    { name: 'a' },
    { n: 2 },
    { id: 7 },
    { 'x-n': 3 },
  ])
})

describe('the bundle', () => {
  const marked = (mark: string) => object({ code: { type: 'string', pattern: mark } })
  const table = (...bodies: object[]) =>
    `[${bodies.map((body, index) => `post('/${index}', respond('ok'), { body: ${JSON.stringify(body)} })`)}]`

  test('holds a schema once, however it is shared, and evaluates only what a request needs', async () => {
    const cyclic = (name: string) => ({
      $defs: { [name]: { properties: { ...marked('LOOP').properties, next: { $ref: `#/$defs/${name}` } } } },
      properties: { [name]: { $ref: `#/$defs/${name}` } },
    })
    const root = await buildProject(
      project(
        table(
          object({ a: marked('SHARED') }),
          object({ b: { ...marked('SHARED'), title: 'B' } }),
          cyclic('c'),
          cyclic('d'),
        ),
      ),
    )
    const patterns = readFileSync(join(root, '.turnout/worker.js'), 'utf8').match(/RegExp\("[A-Z]+"/g)
    expect(patterns.sort()).toEqual(['RegExp("LOOP"', 'RegExp("SHARED"'])

    const entry = `import worker from './.turnout/worker.js'
      const made = []
      globalThis.RegExp = new Proxy(RegExp, { construct: (Class, given) => (made.push(given[0]), new Class(...given)) })
      export default { fetch: async (...given) => Response.json([(await worker.fetch(...given)).status, made]) }`
    await using worker = await startWorkerd(await bundle(root, entry))
    const init = { method: 'POST', body: '{}', headers: { 'content-type': 'application/json' } }
    expect(await worker.json('/1', init)).toEqual([200, ['SHARED']])
    expect(await worker.json('/0', init)).toEqual([200, ['SHARED']])
    expect(await worker.json('/3', init)).toEqual([200, ['SHARED', 'LOOP']])
  })

  test('has the parser of bracketed keys only where a form or query can need it', async () => {
    const hasParser = async (routes: string) =>
      (
        await bundle(
          await buildProject(
            project(routes, { 'a.json': json({ paths: { '/a': takes(object({ a: named })) } }) }),
          ),
        )
      ).includes('parameterLimit')
    expect(await hasParser(table(object({ a: named })))).toBe(true)
    expect(await hasParser(table(named))).toBe(false)
    expect(await hasParser("[openapi('a.json', respond(null), { validate: true })]")).toBe(false)
  })
})

test('a number too large to hold is no trouble to multipleOf', async () => {
  const init = { method: 'POST', body: '{"a":1e999}', headers: { 'content-type': 'application/json' } }
  expect(await gateway.status('/own/0', init)).toBeLessThan(500)
})
