import { Validator } from '@seriousme/openapi-schema-validator'
import { astToString, openapiTypes } from 'openapi-client'
import { expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { GITHUB } from '../../support/github.ts'
import { cli, project, typeCheck, writeFiles } from '../../support/project.ts'

const gateway = useGateway(
  `{ info: { title: 'Shop' }, routes: [
    get('/openapi.json', openapiDocument(), { meta: { openapi: false } }),
    get('/health', respond({ ok: true })),
    get('/users/{id:uint}/{tab:alpha(2,8)?}', 'app#show', { name: 'user', query: 'schemas#page' }),
    del('/users/{key:uuid}', 'app#show', { auth: { apiKey: env('T'), jwt: { secret: env('T'), scopes: ['admin'] } } }),
    post('/users', 'app#show', { name: 'addUser', body: 'schemas#user', auth: { bearer: env('T') }, meta: { openapi: { summary: 'Adds one' } } }),
    put('/tree', 'app#show', { body: { type: 'object', required: ['size'], properties: { size: { $ref: '#/$defs/size' }, kids: { type: 'array', items: { $ref: '#' } } }, $defs: { size: { type: 'integer' } } } }),
    get('/files/{path*}', 'app#show', { name: 'file' }),
    get('/old', redirect('/health'), { host: '{tenant}.example.com' }),
    get(/\\/re\\/(.+)/, 'app#show'), route('PURGE', '/cache', 'app#show'),
    controller('calc'),
  ] }`,
  {
    'src/handlers/app.ts':
      "import type { Handler } from 'turnout'\nexport const show: Handler = (_, { params, query, body }) => ({ params, query, body })",
    'src/handlers/calc.ts':
      'export class Calc { postAdd(a: number, b: number, round = false) { return round ? Math.round(a + b) : a + b } }',
    'src/handlers/schemas.ts': `import * as v from 'valibot'\nimport { z } from 'zod'
      export const page = v.object({ sort: v.picklist(['new', 'old']), tag: v.optional(v.array(v.string())) })
      export const user = z.object({ name: z.string().min(1), age: z.number().int().optional() })`,
  },
  { bindings: { T: 't' } },
)

async function validated(root: string) {
  const { stdout, stderr } = cli(root, 'openapi')
  const validator = new Validator()
  expect(await validator.validate(JSON.parse(stdout))).toEqual({ valid: true })
  expect(validator.version).toBe('3.1')
  validator.resolveRefs()
  return { document: JSON.parse(stdout), stderr }
}

test('the document is valid, complete, and the same as the one that a route serves', async () => {
  const { document, stderr } = await validated(gateway.root)
  expect(await gateway.json('/openapi.json')).toEqual(document)
  expect(Object.keys(document.paths)).toEqual([
    '/health',
    '/users/{id}/{tab}',
    '/users/{id}',
    '/users',
    '/tree',
    '/files/{path}',
    '/files',
    '/old',
    '/calc/add',
  ])
  expect(stderr).toMatch(/regular expression[\s\S]*PURGE|PURGE[\s\S]*regular expression/)
  expect(document.paths['/users/{id}/{tab}'].get).toMatchObject({
    operationId: 'user',
    parameters: [
      { name: 'id', in: 'path', schema: { type: 'integer', minimum: 0 } },
      { name: 'tab', schema: { minLength: 2, maxLength: 8, pattern: '^(?:[a-zA-Z]+)$' } },
      { name: 'sort', in: 'query', required: true, schema: { enum: ['new', 'old'] } },
      { name: 'tag', schema: { type: 'array' } },
    ],
  })
  expect(document.paths['/users/{id}'].delete).toMatchObject({
    parameters: [{ name: 'id', schema: { format: 'uuid' } }],
    security: [{ jwt: ['admin'] }, { 'header.x-api-key': [] }],
  })
  expect(document.paths['/users'].post).toMatchObject({
    summary: 'Adds one',
    security: [{ bearer: [] }],
    responses: { 401: { $ref: '#/components/responses/Error' } },
  })
})

test('a client made from it type-checks, and drives the gateway', async () => {
  writeFiles(gateway.root, {
    'api.d.ts': astToString(await openapiTypes(await gateway.json('/openapi.json'))),
    'client.ts': `import createClient from 'openapi-fetch'
      import type { paths } from './api.js'
      export async function drive(baseUrl: string) {
        const client = createClient<paths>({ baseUrl })
        const headers = { authorization: 'Bearer t' }
        return [
          (await client.GET('/users/{id}/{tab}', { params: { path: { id: 7, tab: 'posts' }, query: { sort: 'new', tag: ['a'] } } })).data,
          (await client.POST('/users', { body: { name: 'Ada' }, headers })).data,
          (await client.POST('/users', { body: { name: 'Ada' } })).error?.error.code,
          (await client.PUT('/tree', { body: { size: 1, kids: [{ size: 2 }] } })).response.status,
          (await client.GET('/files/{path}', { params: { path: { path: 'a/b' } } })).data,
          (await client.POST('/calc/add', { body: { a: 1, b: 0.6 }, params: { query: { round: true } } })).data,
          // @ts-expect-error
          (await client.POST('/users', { body: { name: 1 }, headers })).error?.error.details?.[0].path,
          // @ts-expect-error
          (await client.GET('/users/{id}', { params: { path: { id: 'x' }, query: { sort: 'new' } } })).response.status,
        ]
      }`,
  })
  expect(typeCheck(gateway.root).output).toBe('')
  const { drive } = await import(/* @vite-ignore */ `${gateway.root}/client.ts`)
  expect(await drive(gateway.origin)).toEqual([
    { params: { id: 7, tab: 'posts' }, query: { sort: 'new', tag: ['a'] } },
    { params: {}, query: {}, body: { name: 'Ada' } },
    401,
    200,
    { params: { path: 'a/b' }, query: {} },
    2,
    'name',
    404,
  ])
})

test("GitHub's table goes out and comes back in with every operation", async () => {
  const { document } = await validated(
    project(
      `[${GITHUB.map(([method, pattern], index) => `route('${method}', '${pattern}', 'echo', { name: 'op${index}' })`)}]`,
    ),
  )
  const shapes = (routes) => routes.map((each) => each.join(' ').replace(/\{.*?\}/g, '{}')).sort()
  const imported = JSON.parse(
    cli(
      project("[openapi('api.json', 'echo#default')]", { 'api.json': JSON.stringify(document) }),
      'routes',
      '--json',
    ).stdout,
  )
  expect(shapes(imported.map(({ methods, pattern, name }) => [methods[0], pattern, name]))).toEqual(
    shapes(GITHUB.map((each, index) => [...each, `op${index}`])),
  )
})
