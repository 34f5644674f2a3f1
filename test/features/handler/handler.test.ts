import { describe, expect, test } from 'vitest'
import { error, useGateway } from '../../support/gateway.ts'
import { FILES } from '../../support/handler-files.ts'
import { serve } from '../../support/workerd.ts'

describe('handlers', () => {
  const names = ['nothing', 'nil', 'created', 'raw', 'teapot', 'bare', 'crash', 'crashLater', 'missing']
  const gateway = useGateway(
    `{ meta: { a: 1, b: 1 }, routes: [
      ${names.map((name) => `get('/${name}', 'app#${name}')`)},
      get('/facts/{x}', 'app#facts', { name: 'facts', meta: { b: 2 } }),
      post('/body', 'app#body'),
      get('/q/{v}', 'echo#hono'),
      get('/n/{v:int}', 'echo#hono'),
      get('/both', respond('get')), head('/both', respond(null, { headers: { 'x-head': '1' } })),
      get('/items', respond([])), post('/items/{rest*}', respond('catch-all')),
      get('/any', respond('get')), all('/any', respond('all')),
      route(['purge', 'Patch'], '/cache', respond('purged')), options('/cache', respond('own')),
    ] }`,
    FILES,
    { bindings: { GREETING: 'hi' } },
  )

  test('a value is JSON, undefined is 204 and a Response is sent as it is', async () => {
    expect(await gateway.request('/nothing')).toMatchObject({ status: 204, text: '' })
    expect(await gateway.request('/nil')).toMatchObject({ status: 200, text: 'null' })
    expect(await gateway.request('/created')).toMatchObject({
      status: 201,
      headers: { 'x-id': '7', 'content-type': 'application/json' },
      json: { id: 7 },
    })
    expect(await gateway.request('/raw')).toMatchObject({ status: 202, text: 'raw' })
  })

  test("the context is Hono's, and sees the path that was matched", async () => {
    expect(
      await gateway.json('/x/../facts/%C3%A9?a=1&a=2&b=x+y', { headers: { 'content-length': '0' } }),
    ).toEqual({
      isHono: true,
      route: { name: 'facts', pattern: '/facts/{x}', meta: { a: 1, b: 2 } },
      query: { a: '1', b: 'x y' },
      path: '/facts/é',
      url: '/facts/%C3%A9',
      routePath: '/facts/{x}',
      binding: 'hi',
      waits: 'function',
    })
    expect(await gateway.json('/x/../body', { method: 'POST', body: 'kept' })).toBe('kept')
  })

  test.each([
    ['/q/%2541', '%41'],
    ['/q/%25', '%'],
    ['/q/a%2Fb', 'a/b'],
    ['/n/7', '7'],
  ])('c.req.param() decodes %s once', async (path, v) => {
    expect(await gateway.json(path)).toEqual({ v })
  })

  test('an HTTPException keeps its status and headers', async () => {
    expect(await gateway.request('/teapot')).toMatchObject({
      status: 429,
      headers: { 'retry-after': '3', 'content-type': 'application/json' },
      json: error(429, 'Too Many Requests: slow down.'),
    })
    expect(await gateway.json('/bare')).toEqual(error(403, 'Forbidden'))
    expect(await gateway.json('/missing')).toEqual(error(404, 'Not Found'))
  })

  test('anything else thrown is logged and is a bare 500', async () => {
    for (const path of ['/crash', '/crash', '/crashLater'])
      expect(await gateway.json(path)).toEqual(error(500, 'Internal Server Error'))
    await expect.poll(() => gateway.logs.join()).toContain('secret at 10.0.0.1')
  })

  test('HEAD falls back to GET unless declared', async () => {
    expect(await gateway.request('/raw', { method: 'HEAD' })).toMatchObject({
      status: 202,
      headers: { 'x-raw': '1' },
      text: '',
    })
    expect((await gateway.request('/both', { method: 'HEAD' })).headers['x-head']).toBe('1')
  })

  test('405 and OPTIONS list the methods of every pattern that fits', async () => {
    const allow = 'GET, HEAD, POST, OPTIONS'
    expect(await gateway.request('/items', { method: 'PUT' })).toMatchObject({
      headers: { allow },
      json: error(405, 'Method Not Allowed'),
    })
    expect(await gateway.request('/items', { method: 'OPTIONS' })).toMatchObject({
      status: 204,
      headers: { allow },
    })
    expect((await gateway.request('/items', { method: 'POST' })).text).toBe('catch-all')
    expect((await gateway.request('/cache', { method: 'OPTIONS' })).text).toBe('own')
    expect(await gateway.json('/nowhere', { method: 'OPTIONS' })).toEqual(error(404, 'Not Found'))
  })

  test('a named method beats all(), in any case of letters', async () => {
    expect((await gateway.request('/any')).text).toBe('get')
    expect((await gateway.request('/any', { method: 'PROPFIND' })).text).toBe('all')
    expect((await gateway.request('/cache', { method: 'PURGE' })).text).toBe('purged')
  })
})

test('notFound, methodNotAllowed and onError', async () => {
  await using gateway = await serve(
    `{ notFound: 'app#lost', methodNotAllowed: 'app#raw', onError: 'app#rescue', routes: [get('/crash', 'app#crash'), get('/bare', 'app#bare')] }`,
    FILES,
  )
  expect(await gateway.request('/x')).toMatchObject({ status: 404, json: { lost: '/x' } })
  expect(await gateway.request('/bare', { method: 'PUT' })).toMatchObject({
    text: 'raw',
    headers: { allow: 'GET, HEAD, OPTIONS' },
  })
  expect(await gateway.request('/crash')).toMatchObject({
    status: 500,
    json: { rescued: 'secret at 10.0.0.1' },
  })
  expect(await gateway.json('/bare')).toEqual(error(403, 'Forbidden'))
  expect(await gateway.json('/crash?again=1')).toEqual(error(500, 'Internal Server Error'))
})

test("of 150 handler modules, only the hit route's is evaluated", async () => {
  const numbers = Array.from({ length: 150 }, (_, index) => index)
  const files = numbers.map((n) => [
    `src/handlers/m${n}.ts`,
    `(globalThis.loaded ??= []).push(${n}); export default () => globalThis.loaded`,
  ])
  await using gateway = await serve(
    `[${numbers.map((n) => `get('/${n}', 'm${n}')`)}]`,
    Object.fromEntries(files),
  )
  expect(await gateway.json('/77')).toEqual([77])
  expect(await gateway.json('/3')).toEqual([77, 3])
})
