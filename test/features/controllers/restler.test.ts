import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { Api } from '../../fixtures/controllers/api.ts'
import { callOf, controllerClass } from '../../support/controllers.ts'
import { error, useGateway } from '../../support/gateway.ts'
import { compileProject, diagnose, project } from '../../support/project.ts'
import { serve } from '../../support/workerd.ts'

const SOURCE = readFileSync(new URL('../../fixtures/controllers/api.ts', import.meta.url), 'utf8')
const labels = async (table: string, source: string, files = {}) =>
  (await compileProject(project(table, { 'src/handlers/api.ts': source, ...files }))).table.routes
    .map((route) => route.label)
    .sort()
const json = (body: unknown) => ({
  method: 'POST',
  body: JSON.stringify(body),
  headers: { 'content-type': 'application/json' },
})

describe("Restler's example", () => {
  const NINE = [
    'GET /api/all/*',
    'GET /api/somanyways',
    'GET /api/somanyways/{p1}',
    'GET /api/somanyways/{p1}/{p2}',
    'GET /api/somanyways/{p1}/{p2}/{p3}',
    'GET /api/what/ever/you/want',
    'POST /api/method',
    'POST /api/method2',
    'POST /api/method2/{anything}',
  ]
  const gateway = useGateway("[controller('api')]", { 'src/handlers/api.ts': SOURCE })

  test.each([SOURCE, `\ufeff// é😀\r\n${SOURCE.replaceAll('\n', '\r\n')}`])(
    'yields exactly its nine routes %#',
    async (source) => {
      expect(await labels("[controller('api')]", source)).toEqual(NINE)
    },
  )

  test.each([
    ['/api/somanyways/1?p2=2', 'you have called Api::soManyWays()'],
    ['/api/somanyways/1/2', 'you have called Api::soManyWays()'],
    ['/api/somanyways/1/2/3', 'you have called Api::soManyWays()'],
    ['/api/somanyways/1/2/3/4', error(404, 'Not Found')],
    ['/api/what/ever/you/want', error(400, 'Bad Request: anything is missing.')],
    ['/api/what/ever/you/want?anything=something', 'you have called Api::whatEver()'],
    ['/api/all/1/2/3/4/5/6/7', 'you have called Api::allIsMine(1, 2, 3, 4, 5, 6, 7)'],
    ['/api/all', 'you have called Api::allIsMine()'],
    ['/api/allxyz', error(404, 'Not Found')],
    ['/api/all/1/x', error(400, 'Bad Request: values must be a number.')],
  ])('%s', async (path, expected) => expect(await gateway.json(path)).toEqual(expected))

  test('arguments come from JSON, a form or the query', async () => {
    expect(await gateway.json('/api/method?param3=q&param1=9', json({ param1: 1, param2: ['a'] }))).toEqual({
      param1: 1,
      param2: ['a'],
      param3: 'q',
    })
    const form = {
      method: 'POST',
      body: 'param1=2&param2=a',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    }
    expect(await gateway.json('/api/method', form)).toEqual({ param1: 2, param2: ['a'], param3: 'optional' })
    expect(await gateway.json('/api/method', json({ param1: 1 }))).toEqual(
      error(400, 'Bad Request: param2 is missing.'),
    )
    expect(await gateway.json('/api/method', json({ param1: 1, param2: [2] }))).toEqual(
      error(400, 'Bad Request: param2[0] must be text.'),
    )
  })

  test('the older rule puts required primitives in the path', async () => {
    expect(await labels("[controller('api', { primitivesInPath: true })]", SOURCE)).toEqual(
      NINE.with(6, 'POST /api/method/{param1}'),
    )
  })

  test('a controller is an ordinary class, testable with no server', () => {
    expect(new Api().allIsMine(1, 2)).toBe('you have called Api::allIsMine(1, 2)')
  })
})

test('names give verbs and paths; private, static and underscored methods give none', async () => {
  const source = `import { Base } from './base.js'
    export default class MyClass extends Base {
      index() {} post() {} delete(id: number) {} put(id: number, name: string) {} patchName(id?: number) {}
      getResult() {} postSomething() {} poster() {} arrow = (id: string) => {}
      /** @url POST custom/path/{var1}/{var2} */ custom(var1, var2) {}
      private hidden() {} #secret() {} _helper() {} static make() {} get value() { return 1 }
      /** @access private */ internal() {}
    }`
  expect(
    await labels("[controller('api', { path: '' })]", source, {
      'src/handlers/base.ts': 'export class Base { ping() {} hidden() {} }',
    }),
  ).toEqual([
    'DELETE /{id}',
    'GET /',
    'GET /arrow/{id}',
    'GET /ping',
    'GET /poster',
    'GET /result',
    'PATCH /name',
    'POST /',
    'POST /custom/path/{var1}/{var2}',
    'POST /something',
    'PUT /{id}',
  ])
  expect(
    await diagnose("[controller('api')]", {
      'src/handlers/api.ts': 'export class A { getResult() {} result() {} }',
    }),
  ).toMatchObject([{ code: 'conflict', route: 'GET /a/result' }])
})

test('smart routing can be off for the table or the class, and on again for a method', async () => {
  const body =
    'class A { one(a: string, b: string[], c: string) {}\n /** @smart-auto-routing true */ two(a: string) {} }'
  const expected = ['GET /a/one', 'GET /a/one/{a}', 'GET /a/two']
  expect(await labels("{ smartAutoRouting: false, routes: [controller('api')] }", `export ${body}`)).toEqual(
    expected,
  )
  expect(
    await labels("[controller('api')]", `/**\n * @smart-auto-routing false\n */\nexport ${body}`),
  ).toEqual(expected)
})

test('a protected method needs auth', async () => {
  const files = {
    'src/handlers/api.ts': controllerClass(
      'Api',
      'open()',
      'protected closed()',
      '/** @access protected */ tagged()',
    ),
  }
  expect(await diagnose("[controller('api')]", files)).toMatchObject([
    { message: expect.stringContaining('Api.closed (src/handlers/api.ts:5) is protected') },
    { code: 'unguarded' },
  ])
  expect(await diagnose("[get('/', 'api#Api.closed')]", files)).toMatchObject([{ code: 'unguarded' }])
  await using gateway = await serve(
    "[controller('api', { auth: { bearer: env('T') } }), controller('api', { path: 'half', auth: { bearer: env('T') }, openPublic: true })]",
    files,
    { bindings: { T: 't' } },
  )
  for (const [path, status] of Object.entries({
    '/api/open': 401,
    '/api/closed': 401,
    '/half/open': 200,
    '/half/closed': 401,
    '/half/tagged': 401,
  }))
    expect(await gateway.status(path), path).toBe(status)
  expect(callOf(await gateway.json('/half/closed', { headers: { authorization: 'Bearer t' } }))).toBe(
    'Api.closed()',
  )
})

describe('arguments take their declared types', () => {
  const gateway = useGateway("[controller('api', { path: '' })]", {
    'src/handlers/types.ts':
      "export type Order = 'asc' | 'desc'\nexport interface Filter { a: string }\nexport enum Level { Low, High }",
    'src/handlers/api.ts': `import type { Context } from 'hono'
      import type { Filter, Level, Order } from './types.ts'
      const SIZE = 10
      export class Api {
        post(c: Context, on?: boolean, size = SIZE, order?: Order, level?: Level, ids?: Array<number>, day?: Date, big?: bigint, filter?: Filter, note?: string | null) {
          return { path: c.req.path, on, size, order, level, ids, day, big: big && typeof big + big, filter, note }
        }
      }`,
  })
  test('well typed', async () => {
    expect(
      await gateway.json(
        '/?on=false&size=2.5&order=asc&level=1&ids=1&ids=2&day=2026-02-28&big=9007199254740993',
        json({ filter: { a: 'b' }, note: null }),
      ),
    ).toEqual({
      path: '/',
      on: false,
      size: 2.5,
      order: 'asc',
      level: 1,
      ids: [1, 2],
      day: '2026-02-28T00:00:00.000Z',
      big: 'bigint9007199254740993',
      filter: { a: 'b' },
      note: null,
    })
  })
  test.each([
    ['on=maybe', 'on must be true or false.'],
    ['size=', 'size must be a number.'],
    ['size=9007199254740993', 'size must be a number.'],
    ['size=1&size=2', 'size must be a number.'],
    ['order=up', 'order must be "asc" or "desc".'],
    ['ids=x', 'ids[0] must be a number.'],
    ['day=2026-02-30', 'day must be an ISO date.'],
    ['filter=x', 'filter must be an object.'],
  ])('%s', async (query, message) =>
    expect(await gateway.json(`/?${query}`, { method: 'POST' })).toEqual(
      error(400, `Bad Request: ${message}`),
    ),
  )
})

test('a route can target one method, with arguments by name, by position or as passed', async () => {
  await using gateway = await serve(
    `[
      get('/name/{slug}/{id}', 'blog#Blog.view'), get('/position/{a}/{b}', 'blog#Blog.view', { bind: 'position' }),
      get('/pass/{a}/{b:uint}', 'blog#Blog.view', { pass: ['b', 'a'] }), get('/tags/{path*}', 'blog#Blog.tags'),
    ]`,
    {
      'src/handlers/blog.ts': controllerClass(
        'Blog',
        'view(id: number, slug: string)',
        'tags(...path: string[])',
      ),
    },
  )
  for (const path of ['/name/x/7', '/position/7/x', '/pass/x/7'])
    expect(callOf(await gateway.json(path))).toBe('Blog.view(7,"x")')
  expect(callOf(await gateway.json('/tags/a/b'))).toBe('Blog.tags("a","b")')
})

test.each([
  ["controller('echo')", '', 'exports no class'],
  ["controller('api')", 'export class A {}\nexport class B {}', "'api#A'"],
  ["controller('api', { pth: 'a' })", 'export class A {}', 'Did you mean "path"?'],
  ["controller('api')", 'export class A {\n a( {} }', 'src/handlers/api.ts:2'],
  ["controller('api')", 'export class A { /** @url /a/b */ a() {} }', '@url VERB path'],
  ["controller('api')", 'export class A { a({ b }) {} }', 'destructured'],
  ["get('/', 'api#A.veiw')", 'export class A { view() {} }', 'Did you mean "view"?'],
  ["get('/', 'api#A.a')", 'export class A { private a() {} }', 'is private'],
  ["get('/{id}', 'api#A.a', { pass: ['di'] })", 'export class A { a() {} }', 'Did you mean "id"?'],
])('%s with %j is a build error', async (entry, source, expected) => {
  const diagnostics = await diagnose(`[${entry}]`, { 'src/handlers/api.ts': source })
  expect(diagnostics.map(({ message, remedy }) => `${message} ${remedy}`)).toEqual([
    expect.stringContaining(expected),
  ])
})
