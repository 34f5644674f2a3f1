import { once } from 'node:events'
import { expect, test } from 'vitest'
import { WebSocket } from 'ws'
import { error, useGateway } from '../../support/gateway.ts'
import { answer, echo, hangUp, inTurn, stall, useUpstream } from '../../support/upstream.ts'

const upstream = useUpstream()
const gateway = useGateway(() => [
  `{
    upstreams: {
      api: { url: '${upstream.url}/v1', retries: 1, headers: { set: { 'x-key': env('KEY') } } },
      fragile: { url: '${upstream.url}', breaker: { failures: 1 } },
    },
    routes: [
      all('/to/{rest*}', 'to'),
      get('/brief', 'to', { timeout: '200ms', retries: 1 }),
      post('/read', 'to#read'),
      get('/fragile', proxy('fragile')),
      get('/room', (c) => c.var.proxy(c.env.ROOMS.getByName('a'), { path: '/inside' })),
      all('/tenant/{rest*}', (c, { params }) => c.var.proxy(c.env.TENANT, { path: params.rest })),
      get('/app', (c) => c.var.proxy({ fetch: (request) => new Response(request.url) }, { path: '/in' })),
    ] }`,
  {
    'src/handlers/to.ts': `export default async (c) => {
        const { to = 'api', ...options } = JSON.parse(decodeURIComponent(c.req.header('x-call') ?? '{}'))
        const response = await c.var.proxy(to, options)
        response.headers.set('x-seen', '1')
        return response
      }
      export const read = async (c) => c.var.proxy((await c.req.json()).to)`,
  },
  {
    entry: `export { default } from './.turnout/worker.js'
      export class Room { fetch(request) {
        const [client, server] = Object.values(new WebSocketPair())
        server.accept()
        server.addEventListener('message', ({ data }) => server.send(new URL(request.url).pathname + data))
        return new Response(null, { status: 101, webSocket: client })
      } }`,
    bindings: { KEY: 'k' },
    durableObjects: { ROOMS: 'Room' },
    serviceBindings: { TENANT: 'tenant' },
    workers: [
      {
        name: 'tenant',
        script: `export default { async fetch(request) {
          return new Response(await request.text(), { status: 201, headers: { location: new URL('/new', request.url).href } })
        } }`,
      },
    ],
  },
])
const calling = (call: object, headers = {}) => ({
  headers: { 'x-call': encodeURIComponent(JSON.stringify(call)), ...headers },
})

test("an upstream by name has its headers and retries, and the client's forwarding headers are cleaned", async () => {
  upstream.respond = inTurn(hangUp, echo)
  const { json, headers } = await gateway.request('/to/a?b', {
    method: 'PUT',
    body: 'hi',
    headers: { forwarded: 'for=192.0.2.1' },
  })
  expect(json).toMatchObject({
    url: '/v1/to/a?b',
    body: 'hi',
    headers: { 'x-key': 'k', 'x-forwarded-proto': 'http' },
  })
  expect([json.headers.forwarded, headers['x-seen']]).toEqual([undefined, '1'])
})

test.each([
  [{ path: 'a b/é%2F%' }, '/v1/a%20b/%C3%A9%2F%25?a=1&b=%7e'],
  [{ path: '/x?admin=1#y' }, '/v1/x%3Fadmin=1%23y?a=1&b=%7e'],
  [{ path: '/.\t./x' }, '/v1/.%09./x?a=1&b=%7e'],
  [{ to: 'URL', path: '//other.example/x' }, '//other.example/x?a=1&b=%7e'],
  [{ to: 'URL', path: '@other.example' }, '/@other.example?a=1&b=%7e'],
  [{ path: '', query: { a: 'x&y', c: 3 } }, '/v1?a=x%26y&c=3&b=%7e'],
  [{ path: '', query: { a: null } }, '/v1?b=%7e'],
  [{ path: '', query: { allow: ['a'], set: { c: 'd' } } }, '/v1?c=d&a=1'],
  [{ path: '', query: '?z=1' }, '/v1?z=1'],
])('%j is sent as %s', async (call, url) => {
  const to = call.to && upstream.url
  expect((await gateway.json('/to?a=1&b=%7e', calling({ ...call, to }))).url).toBe(url)
})

test.each(['..', '/a/../../b', '/%2e%2E/b', '\\..\\b', 'a/..%2fb'])(
  'the path %s cannot climb',
  async (path) => {
    expect([await gateway.status('/to', calling({ path })), upstream.calls]).toEqual([400, []])
  },
)

test.each([[{ 'x-key': 'own', 'x-gone': null }], [{ set: { 'x-key': 'own' }, remove: ['x-gone'] }]])(
  'the headers %j are edited last',
  async (edits) => {
    const { headers } = await gateway.json('/to', calling({ headers: edits }, { 'x-gone': '1' }))
    expect([headers['x-key'], headers['x-gone']]).toEqual(['own', undefined])
  },
)

test.each([
  ['/to/a/b', '/a/b'],
  ['/to', '/'],
])('at %s, Location is mapped', async (from, path) => {
  upstream.respond = answer(302, { location: `${upstream.url}/in` })
  const { headers } = await gateway.request(from, calling({ to: upstream.url, path }))
  expect(headers.location).toBe(`${gateway.origin}/to/in`)
})

test("the route's timeout and retries hold for a URL", async () => {
  upstream.respond = stall
  expect(await gateway.json('/brief', calling({ to: upstream.url }))).toEqual(error(504, 'Gateway Timeout'))
  expect(upstream.calls).toHaveLength(2)
})

test("it shares a named upstream's breaker with the table", async () => {
  upstream.respond = hangUp
  expect([await gateway.status('/to', calling({ to: 'fragile' })), await gateway.status('/fragile')]).toEqual(
    [502, 503],
  )
})

test('a body that the handler has read goes on byte for byte', async () => {
  const body = Buffer.from('\ufeff{ "to": "api" }')
  const sent = await gateway.json('/read', {
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json' },
  })
  expect(sent.body).toBe(body.toString('latin1'))
})

test.each(['apy', 'constructor', 'file:///a'])(
  'the destination %s is a 500 whose cause is logged',
  async (to) => {
    gateway.logs.length = 0
    expect(await gateway.status('/to', calling({ to }))).toBe(500)
    await expect.poll(() => gateway.logs.join()).toContain("is not an upstream's name")
  },
)

test('anything with fetch is a destination', async () => {
  expect(await gateway.request('/tenant/a', { method: 'POST', body: 'hi' })).toMatchObject({
    text: 'hi',
    headers: { location: `${gateway.origin}/tenant/new` },
  })
  expect((await gateway.request('/app')).text).toBe(`${gateway.origin}/in`)
})

test('a WebSocket reaches a Durable Object', async () => {
  const socket = new WebSocket(`${gateway.origin.replace('http', 'ws')}/room`)
  await once(socket, 'open')
  socket.send('!')
  expect(String((await once(socket, 'message'))[0])).toBe('/inside!')
  socket.terminate()
})
