import { Validator } from '@seriousme/openapi-schema-validator'
import { expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { json, list, object, problems, SHOW } from '../../support/openapi.ts'

const header = (name: string, schema: object) => ({ name, in: 'header', required: true, schema })
const count = { name: 'n', in: 'query', required: true, schema: { type: 'integer' } }
const get = (operationId: string, ...parameters: object[]) => ({ get: { operationId, parameters } })
const styled = [
  {
    name: 'ids',
    in: 'path',
    required: true,
    style: 'matrix',
    explode: true,
    schema: list({ type: 'integer' }),
  },
  { name: 'sizes', in: 'query', style: 'pipeDelimited', explode: false, schema: list({ type: 'string' }) },
  { name: 'filter', in: 'query', content: { 'application/json': { schema: { type: 'object' } } } },
]
const paths = {
  '/#List': get('list', header('X-Date', {}), header('X-Target', { enum: ['List', 'Scan'] }), count),
  '/#Drop': get('drop', header('X-Date', {}), header('X-Target', { const: 'Drop' })),
  '/objects/{key}#copy': get('copy', header('X-Source', { type: 'string' }), count),
  '/objects/{name}': get('read'),
  '/overlap#a': get('a', header('X-Kind', { enum: ['a', 'b'] }), count),
  '/overlap#b': get('b', header('X-Kind', { enum: ['b', 'c'] })),
  '/styled/{ids}': get('styled', ...styled),
}
const body = (name: string) => JSON.stringify(object({ [name]: { type: 'string' } }, [name]))

const gateway = useGateway(
  `[
    openapi('./api.json', 'show#default', { validate: true }),
    openapi('./api.json', 'own', { validate: true, prefix: '/own', namePrefix: 'own.', only: ['copy', 'read'] }),
    get('/openapi.json', openapiDocument()),
    get('/beta', respond('beta'), { when: { cookie: { beta: '1' }, query: { v: /^2/, old: false }, cf: { country: 'NZ' } } }),
    post('/docs', respond('new', { status: 201 }), { when: { header: { 'X-Version': ['2', '3'] } }, body: ${body('b')}, auth: { bearer: env('T') } }),
    post('/docs', respond('old'), { name: 'docs', body: ${body('a')}, auth: false }),
  ]`,
  {
    'api.json': json({ paths }, '3.1.0'),
    'src/handlers/show.ts': SHOW,
    'src/handlers/own.ts': "export const copy = () => 'copy', read = () => 'read'",
  },
)

test.each([
  ['/?n=1', { 'x-target': 'Scan', 'x-date': '1' }, { name: 'list' }],
  ['/', { 'x-target': 'Drop', 'x-date': '1' }, { name: 'drop' }],
  ['/', { 'x-target': 'List', 'x-date': '1' }, { error: { code: 400 } }],
  ['/', { 'x-target': 'Other', 'x-date': '1' }, { error: { code: 404 } }],
  ['/objects/a', {}, { name: 'read', params: { name: 'a' } }],
  ['/objects/a?n=1', { 'x-source': 'b' }, { name: 'copy', params: { key: 'a' } }],
  // It fits the operation without a condition, which has the same target.
  ['/objects/a', { 'x-source': 'b' }, { name: 'copy' }],
  ['/overlap', { 'x-kind': 'b' }, { name: 'a' }],
])('imported operations are told apart by a required header: %s %j', async (path, headers, answer) =>
  expect(await gateway.json(path, { headers })).toMatchObject(answer),
)

test('each goes to its own export, and is held to its own schemas', async () => {
  const headers = { 'x-source': 'b' }
  expect(await gateway.json('/own/objects/a')).toBe('read')
  expect(await gateway.json('/own/objects/a?n=1', { headers })).toBe('copy')
  expect(problems(await gateway.json('/own/objects/a', { headers }))).toEqual(['query n'])
})

test('the export lists conditions and styles, and joins routes that differ only by conditions', async () => {
  const document = await gateway.json('/openapi.json')
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true })
  expect(JSON.stringify(document)).not.toMatch(/x-(styles|operations|imported|optional)/)
  expect(document.paths['/beta'].get.parameters).toEqual([
    { name: 'beta', in: 'cookie', required: true, schema: { type: 'string', enum: ['1'] } },
    { name: 'v', in: 'query', required: true, schema: { type: 'string', pattern: '^2' } },
  ])
  expect(document.paths['/styled/{ids}'].get.parameters).toEqual(styled)
  const { post } = document.paths['/docs']
  expect(post.parameters).toEqual([
    {
      name: 'x-version',
      in: 'header',
      schema: { anyOf: [{ type: 'string', enum: ['2', '3'] }, { type: 'string' }] },
    },
  ])
  expect(post).toMatchObject({
    operationId: 'docs',
    security: [{}, { bearer: [] }],
    requestBody: {
      content: { 'application/json': { schema: { anyOf: [{ required: ['a'] }, { required: ['b'] }] } } },
    },
    responses: { 200: {}, 201: {}, 401: {} },
  })
})
