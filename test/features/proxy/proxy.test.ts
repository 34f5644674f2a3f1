import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import * as zlib from 'node:zlib'
import { expect, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { error, useGateway } from '../../support/gateway.ts'
import { answer, useUpstream } from '../../support/upstream.ts'

const ORIGIN = 'https://app.example.com'
const upstream = useUpstream()
const gateway = useGateway(() => [
  `{
    upstreams: {
      api: { url: env('API_URL') },
      based: { url: '${upstream.url}/v1/?key=k' },
      bound: { service: 'BOUND' },
      unset: { url: env('UNSET') },
    },
    routes: [
      all('/plain/*', proxy('api')),
      group('/', { cors: { origin: '${ORIGIN}' }, requestId: true }, [
        all('/pub/*', proxy('api')),
        all('/brief', proxy('api'), { timeout: '2s' }),
        all('/priv/*', proxy('api'), { auth: { bearer: env('TOKEN') } }),
        all('/app/{rest*}', proxy('api', '/{rest}')),
        all('/svc/{rest*}', proxy('api', '/base/{rest}')),
        all('/based/{rest*}', proxy('based', '{rest}')),
        get('/k/{a}/{b}.txt', proxy('api', '/x/{b}/{a}?from={a}')),
        all('/bound/{rest*}', proxy('bound', '/in/{rest}')),
        get('/unset', proxy('unset')),
        get('/direct', proxy('${upstream.url}')),
        post('/read', proxy('api'), { use: ['read'] }),
      ]),
    ] }`,
  { 'src/handlers/read.ts': 'export default async (c, next) => { await c.req.json(); await next() }' },
  {
    bindings: { API_URL: upstream.url, TOKEN: 't' },
    serviceBindings: { BOUND: 'bound' },
    workers: [
      {
        name: 'bound',
        script: `export default { async fetch(request) {
          const url = new URL(request.url)
          if (url.pathname === '/in/crash') throw new Error('secret')
          if (url.pathname === '/in/old') return Response.redirect(url.origin + '/in/new')
          return Response.json([url.pathname + url.search, await request.text()])
        } }`,
      },
    ],
  },
])

test.each([
  ['/pub/x%2Fy/%c3%a9%41+/?a=%2f&b=+&a', '/pub/x%2Fy/%c3%a9%41+/?a=%2f&b=+&a'],
  ['/svc?f=a%20b', '/base?f=a%20b'],
  ['/svc/', '/base/'],
  ['/%73vc/%F0%9F%98%80/%e2%82%ac%2f/', '/base/%F0%9F%98%80/%e2%82%ac%2f/'],
  ['/app', '/'],
  ['/app//other.example/x', '//other.example/x'],
  ['/app/@other.example', '/@other.example'],
  ['/based/a?b=1', '/v1/a?key=k&b=1'],
  ['/k/%F0%9F%98%80&%3F/%41.txt?z=1', '/x/%41/%F0%9F%98%80&%3F?from=%F0%9F%98%80%26%3F&z=1'],
  ['/direct', '/direct'],
])('%s reaches the upstream as %s', async (path, url) => {
  expect((await gateway.json(path)).url).toBe(url)
})

test.each([
  ['/pub/../priv/x', 401],
  ['/pub/%2e%2e/priv/x', 401],
  ['/pub/..%2Fpriv/x', 400],
  ['/svc/a%2f%2E.%2f..%2fpriv', 400],
  ['/svc/a%2f%2e%2e%2fpriv', 400],
  ['/svc/..%5Cpriv', 400],
  ['/svc/..;/priv', 400],
  ['/k/a/...txt', 400],
])('%s is a %i and the upstream is not called', async (path, status) => {
  expect((await gateway.json(path)).error.code).toBe(status)
  expect(upstream.calls).toEqual([])
})

test.each([
  { connection: 'keep-alive', 'keep-alive': 'timeout=77' },
  { connection: 'x-hop', 'x-hop': '1' },
  { 'proxy-authenticate': 'Basic' },
  { upgrade: 'h2c' },
  { trailer: 'x-sum' },
])("a route without policies drops the response's %j", async (hopByHop) => {
  upstream.respond = answer(200, { ...hopByHop, 'x-kept': '1' }, 'whole')
  const { headers, text } = await gateway.request('/plain')
  expect([headers['x-kept'], text]).toEqual(['1', 'whole'])
  for (const [name, value] of Object.entries(hopByHop)) expect(headers[name]).not.toBe(value)
})

test("hop-by-hop headers are dropped, and a client's forwarding headers are replaced", async () => {
  const { headers } = await gateway.json('/pub', {
    headers: {
      host: 'gateway.example.com',
      connection: 'x-hop, x-request-id',
      'x-hop': '1',
      'keep-alive': 'timeout=5',
      'proxy-authorization': 'Basic x',
      te: 'trailers',
      'cf-connecting-ip': '2001:db8::1',
      'x-forwarded-for': '192.0.2.1',
      'x-forwarded-port': '1',
      x_forwarded_host: 'forged',
      'x-real-ip': '192.0.2.1',
      forwarded: 'for=192.0.2.1',
      'x-kept': '1',
      'content-length': '0',
    },
  })
  expect(headers).toMatchObject({
    host: new URL(upstream.url).host,
    'x-kept': '1',
    'x-request-id': expect.any(String),
    'x-forwarded-for': '2001:db8::1',
    'x-real-ip': '2001:db8::1',
    'x-forwarded-host': 'gateway.example.com',
    'x-forwarded-proto': 'http',
  })
  for (const name of [
    'x-hop',
    'keep-alive',
    'proxy-authorization',
    'te',
    'x-forwarded-port',
    'x_forwarded_host',
    'forwarded',
  ]) {
    expect(headers).not.toHaveProperty(name)
  }

  upstream.respond = answer(200, {
    connection: 'x-hop',
    'x-hop': '1',
    'proxy-authenticate': 'Basic',
    'x-kept': '1',
  })
  const names = Object.keys((await gateway.request('/plain')).headers)
  expect(names.filter((name) => /^(x-|proxy)/.test(name))).toEqual(['x-kept'])
})

const TEXT = 'A body that compresses well. '.repeat(500)
test.each([
  ['gzip', zlib.gzipSync, zlib.gunzipSync],
  ['br', zlib.brotliCompressSync, zlib.brotliDecompressSync],
  ['deflate', zlib.deflateSync, zlib.inflateSync],
  ['zstd', zlib.zstdCompressSync, zlib.zstdDecompressSync],
])('a body in %s is whole after one decoding', async (encoding, encode, decode) => {
  upstream.respond = answer(200, { 'content-encoding': encoding }, encode(TEXT))
  for (const path of ['/plain', '/pub']) {
    for (const headers of [{}, { 'accept-encoding': encoding }]) {
      const reply = await gateway.request(path, { headers })
      expect([reply.headers['content-encoding'], decode(reply.bytes).toString()]).toEqual([encoding, TEXT])
    }
  }
})

test.each([301, 303, 307])('a %i to a POST is handed back with its cookies', async (status) => {
  const cookies = ['a=1; Expires=Wed, 21 Oct 2026 07:28:00 GMT', 'b=2']
  upstream.respond = answer(status, { location: '/in', 'set-cookie': cookies })
  const reply = await gateway.request('/app/start', {
    method: 'POST',
    body: 'x',
    headers: { origin: ORIGIN },
  })
  expect(reply).toMatchObject({
    status,
    headers: { location: '/app/in', 'set-cookie': cookies, 'access-control-allow-origin': ORIGIN },
  })
  expect(upstream.calls).toEqual(['POST /start'])
})

test.each([
  ['/app/start', 'UPSTREAM/in?a=%20#b', 'GATEWAY/app/in?a=%20#b'],
  ['/app/a/start', 'next', '/app/a/next'],
  ['/app', '/in', '/app/in'],
  ['/app/dir', '/dir/', '/app/dir/'],
  ['/svc/a', '/base/b', '/svc/b'],
  ['/svc/a', 'UPSTREAM/basement', 'GATEWAY/basement'],
  ['/based/a', '/v1/b?key=k&c=1', '/based/b?c=1'],
  ['/pub/a', 'UPSTREAM/pub/b', 'GATEWAY/pub/b'],
  ['/pub/a', '/.//other.example', '/other.example'],
  ['/app/a', 'https://other.example/in', 'https://other.example/in'],
  ['/app/a', 'myapp://done', 'myapp://done'],
])('at %s, Location %s becomes %s', async (path, given, expected) => {
  upstream.respond = answer(302, { location: given.replace('UPSTREAM', upstream.url) })
  expect((await gateway.request(path)).headers.location).toBe(expected.replace('GATEWAY', gateway.origin))
})

test('bodies keep their bytes and length, even after middleware has read them', async () => {
  const body = Buffer.from([0, 255, 13, 10, 128])
  expect(await gateway.json('/pub', { method: 'PUT', body })).toMatchObject({
    body: body.toString('latin1'),
    headers: { 'content-length': '5' },
  })
  expect(
    (
      await gateway.json('/read', {
        method: 'POST',
        body: '{ "a": 1 }',
        headers: { 'content-type': 'application/json' },
      })
    ).body,
  ).toBe('{ "a": 1 }')
  upstream.respond = answer(200, { 'content-length': '5' }, 'hello')
  for (const method of ['GET', 'HEAD'])
    expect((await gateway.request('/pub', { method })).headers['content-length']).toBe('5')
})

test('both bodies stream, for longer than the timeout', async () => {
  upstream.respond = (request, response) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' })
    request.pipe(response)
  }
  const request = httpRequest(`${gateway.origin}/brief`, { method: 'POST' })
  request.write('data: one\n\n')
  const [response] = await once(request, 'response')
  const events = response.setEncoding('utf8')[Symbol.asyncIterator]()
  expect((await events.next()).value).toBe('data: one\n\n')
  await sleep(2200)
  request.end('data: two\n\n')
  expect((await events.next()).value).toBe('data: two\n\n')
})

test('a WebSocket passes through, with CORS on', async () => {
  new WebSocketServer({ server: upstream.server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(`echo ${data}`)),
  )
  const socket = new WebSocket(`${gateway.origin.replace('http', 'ws')}/brief`, 'v1', { origin: ORIGIN })
  const [[upgrade]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')])
  expect([upgrade.statusCode, upgrade.headers['access-control-allow-origin'], socket.protocol]).toEqual([
    101,
    ORIGIN,
    'v1',
  ])
  await sleep(2200)
  socket.send('hi')
  expect(String((await once(socket, 'message'))[0])).toBe('echo hi')
  socket.terminate()
})

test("an upstream's own errors are its own; Cloudflare's stand-ins and a missing URL are JSON", async () => {
  upstream.respond = answer(404, {}, 'gone')
  expect(await gateway.request('/pub')).toMatchObject({ status: 404, text: 'gone' })
  upstream.respond = answer(530, {}, 'internal.example.com')
  expect(await gateway.json('/pub')).toEqual(error(502, 'Bad Gateway'))
  expect(await gateway.json('/unset')).toEqual(error(500, 'Internal Server Error'))
  await expect.poll(() => gateway.logs.join()).toContain('UNSET is not set')
})

test('a service binding', async () => {
  expect(await gateway.json('/bound/a%2Fb?c', { method: 'POST', body: 'hi' })).toEqual(['/in/a%2Fb?c', 'hi'])
  expect((await gateway.request('/bound/old')).headers.location).toBe(`${gateway.origin}/bound/new`)
  expect(await gateway.json('/bound/crash')).toEqual(error(502, 'Bad Gateway'))
})
