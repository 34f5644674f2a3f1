// The build leaves out what a table does not use. In a large table, one route can bring in what another needs.
import { SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { answer, echo, inTurn, stall, useUpstream } from '../support/upstream.ts'
import { serve } from '../support/workerd.ts'

const upstream = useUpstream()
const SECRET = 'a secret that is long enough for HS256'
const token = await new SignJWT({ sub: 'ada' })
  .setProtectedHeader({ alg: 'HS256' })
  .sign(new TextEncoder().encode(SECRET))

const alone = (route: string, files = {}, options = {}) =>
  serve(`[${route}]`, files, { bindings: { SECRET, UPSTREAM: upstream.url }, ...options })

test('retries', async () => {
  upstream.respond = inTurn(answer(503), echo)
  await using gateway = await alone(`get('/', proxy('${upstream.url}'), { retries: 1 })`)
  expect(await gateway.status('/')).toBe(200)
})

test('a deadline', async () => {
  upstream.respond = stall
  await using gateway = await alone(`get('/', proxy('${upstream.url}'), { deadline: 50, timeout: false })`)
  expect(await gateway.status('/')).toBe(504)
})

test('the deadline of a `firstOf`, for the proxy that it rewrites to', async () => {
  upstream.respond = stall
  await using gateway = await alone(
    `get('/', firstOf([rewrite('/slow'), rewrite('/slow')]), { deadline: 50 }),
     get('/slow', proxy('${upstream.url}'), { timeout: false })`,
  )
  expect(await gateway.status('/')).toBe(504)
})

test('a standby that comes first in its list, with no retries', async () => {
  const targets = `[{ url: '${upstream.url}/standby', weight: 0 }, { url: '${upstream.url}/main' }]`
  await using gateway = await serve(
    `{ upstreams: { api: { targets: ${targets}, retries: 0 } }, routes: [get('/a', proxy('api'))] }`,
  )
  expect((await gateway.json('/a')).url).toBe('/main/a')
})

test('a service binding', async () => {
  await using gateway = await serve(
    "{ upstreams: { api: { service: 'API' } }, routes: [get('/', proxy('api'))] }",
    {},
    { serviceBindings: { API: () => new Response('bound') } },
  )
  expect((await gateway.request('/')).text).toBe('bound')
})

test("a variable as an upstream's URL", async () => {
  upstream.respond = answer(302, { location: `${upstream.url}/b` })
  await using gateway = await alone("get('/a', proxy(env('UPSTREAM')))")
  expect((await gateway.request('/a')).headers.location).toBe(`${gateway.origin}/b`)
})

test.each([
  ['cookie', '/', { cookie: `t=${token}` }],
  ['query', `/?t=${token}`, {}],
])('a token in the %s', async (part, path, headers) => {
  await using gateway = await alone(
    `get('/', 'echo', { auth: { jwt: { secret: env('SECRET'), from: [{ ${part}: 't' }] } } })`,
  )
  expect([await gateway.status(path, { headers }), await gateway.status('/')]).toEqual([200, 401])
})

test('a schema for the query', async () => {
  await using gateway = await alone("get('/', 'echo', { query: { type: 'object', required: ['q'] } })")
  expect([await gateway.status('/?q=1'), await gateway.status('/')]).toEqual([200, 400])
})

test("variables and the request's values in the edits of a handler's proxy", async () => {
  await using gateway = await alone("get('/', 'own')", {
    'src/handlers/own.ts': `import { env, from } from 'turnout'
      export default (c) => c.var.proxy(c.env.UPSTREAM, { headers: { set: { a: env('SECRET'), b: from.query('SECRET') } } })`,
  })
  expect((await gateway.json('/?SECRET=mine')).headers).toMatchObject({ a: SECRET, b: 'mine' })
})

test("a header of the gateway's own removes the client's twin of it", async () => {
  await using gateway = await alone(`get('/', proxy('${upstream.url}'), { requestId: true })`)
  const { headers } = await gateway.json('/', { headers: { x_request_id: 'forged', x_other: 'kept' } })
  expect([headers.x_request_id, headers.x_other]).toEqual([undefined, 'kept'])
})
