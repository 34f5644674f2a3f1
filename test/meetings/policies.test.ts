import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { error, useGateway } from '../support/gateway.ts'
import { answer, useUpstream } from '../support/upstream.ts'

const APP = 'https://app.example.com'
const upstream = useUpstream()

describe('cors', () => {
  const gateway = useGateway(() => [
    `{ cors: { origin: ['${APP}/', 'https://*.example.org', env('MORE')], credentials: true, exposeHeaders: ['x-a'], maxAge: '1h' }, routes: [
      post('/pay', respond('paid'), { auth: { bearer: env('TOKEN') } }),
      get('/pay', respond('form')), del('/pay', respond(null), { cors: false }),
      options('/caps', respond('caps')),
      get('/open', respond('open'), { cors: { origin: '*' } }),
      get('/moved', redirect('/pay')),
      all('/up', proxy('${upstream.url}')),
    ] }`,
    {},
    { bindings: { TOKEN: 't', MORE: 'https://a.test, https://b.test, *' } },
  ])
  const preflight = (path: string, method: string, origin = APP) =>
    gateway.request(path, {
      method: 'OPTIONS',
      headers: {
        origin,
        'access-control-request-method': method,
        'access-control-request-headers': 'authorization',
      },
    })
  const granted = async (path: string, origin = APP, method = 'GET') =>
    (await gateway.request(path, { method, headers: { origin } })).headers['access-control-allow-origin']

  test('a preflight is answered from the table, before authentication', async () => {
    expect(await preflight('/pay', 'POST')).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': APP,
        'access-control-allow-credentials': 'true',
        'access-control-allow-methods': 'POST, GET, HEAD',
        'access-control-allow-headers': 'authorization',
        'access-control-max-age': '3600',
      },
    })
    expect((await preflight('/up', 'PATCH')).headers['access-control-allow-methods']).toContain('PATCH')
    expect(upstream.calls).toEqual([])
  })

  test.each([
    ['/pay', 'PUT', APP],
    ['/pay', 'DELETE', APP],
    ['/pay', 'POST', 'https://other.test'],
    ['/none', 'GET', APP],
  ])('none is granted for %s %s from %s', async (...args) => {
    expect((await preflight(...args)).headers).not.toHaveProperty('access-control-allow-origin')
  })

  test('an OPTIONS that is no preflight reaches its handler', async () => {
    expect((await gateway.request('/caps', { method: 'OPTIONS', headers: { origin: APP } })).text).toBe(
      'caps',
    )
  })

  test('errors and redirects carry it', async () => {
    for (const [path, method] of [
      ['/pay', 'POST'],
      ['/pay', 'PUT'],
      ['/none', 'GET'],
      ['/%', 'GET'],
      ['/moved', 'GET'],
    ])
      expect(await granted(path, APP, method)).toBe(APP)
  })

  test('origins', async () => {
    for (const origin of ['https://a.b.example.org', 'https://b.test'])
      expect(await granted('/pay', origin)).toBe(origin)
    for (const origin of [
      'https://example.org',
      'https://xexample.org',
      'http://a.example.org',
      `${APP}.other.test`,
      'null',
    ])
      expect(await granted('/pay', origin)).toBeUndefined()
    expect(await granted('/open', 'https://other.test')).toBe('*')
  })

  test("an upstream's wider policy is replaced, and its Vary kept", async () => {
    upstream.respond = answer(200, { 'access-control-allow-origin': '*', vary: 'Accept' })
    expect(await granted('/up', 'https://other.test')).toBeUndefined()
    expect((await gateway.request('/up', { headers: { origin: APP } })).headers).toMatchObject({
      'access-control-allow-origin': APP,
      vary: 'Accept, Origin',
    })
  })
})

describe('rateLimit', () => {
  const limit = (id: string) => ({ namespace_id: id, simple: { limit: 2, period: 10 } })
  const gateway = useGateway(
    `[
      get('/address', respond('ok'), { rateLimit: 'A', auth: { bearer: env('ONE') } }),
      get('/identity', respond('ok'), { rateLimit: { binding: 'B', key: 'identity' }, auth: { bearer: [env('ONE'), env('TWO')] } }),
      get('/header', respond('ok'), { rateLimit: { binding: 'B', key: { header: 'x-team' } } }),
      get('/unbound', respond('ok'), { rateLimit: 'C' }),
    ]`,
    {
      'wrangler.json': JSON.stringify({
        ratelimits: ['A', 'B', 'C'].map((name) => ({ name, ...limit('1') })),
      }),
    },
    { bindings: { ONE: '1', TWO: '2' }, ratelimits: { A: limit('1'), B: limit('2') } },
  )

  test.each([
    ['/address', 'cf-connecting-ip', ['192.0.2.1', '192.0.2.2'], 401],
    ['/identity', 'authorization', ['Bearer 1', 'Bearer 2'], 200],
    ['/header', 'x-team', ['a', 'b'], 200],
  ])('%s', async (path, name, [first, second], usual) => {
    // Local windows are aligned to the clock, so start early in one.
    if (Date.now() % 10_000 > 7000) await sleep(3100)
    const send = (value: string) => gateway.request(path, { headers: { [name]: value } })
    expect([(await send(first)).status, (await send(first)).status]).toEqual([usual, usual])
    expect(await send(first)).toMatchObject({
      json: error(429, 'Too Many Requests'),
      headers: { 'retry-after': '10' },
    })
    expect((await send(second)).status).toBe(usual)
  })

  test('a missing binding fails closed', async () => expect(await gateway.status('/unbound')).toBe(500))
})

describe('bodyLimit, headers, requestId, log and mount', () => {
  const gateway = useGateway(() => [
    `{ requestId: true, log: true, headers: { response: { set: { 'x-frame-options': 'DENY' }, remove: ['x-powered-by'] } }, routes: [
      post('/small', proxy('${upstream.url}'), { bodyLimit: 10 }),
      post('/large', proxy('${upstream.url}'), { bodyLimit: '5mb' }),
      get('/up/{token}', proxy('${upstream.url}'), { name: 'up' }),
      get('/keyed', proxy('${upstream.url}'), { headers: { request: { set: { 'X-Key': env('KEY'), 'x-forwarded-prefix': '/p' }, remove: ['cookie'] } }, requestId: { header: 'X-Trace', trust: false } }),
      group('/old', { auth: { bearer: env('KEY'), forward: { 'x-user': 'subject' } } }, [mount('/', 'old#app'), get('/moved', respond('new'))]),
      mount('/fn/', 'old#plain', { stripPrefix: false }),
    ] }`,
    {
      'src/handlers/old.ts': `import { Hono } from 'hono'
        export const app = new Hono().get('/', (c) => c.text('home')).post('/a/:b', async (c) => c.json([c.req.param('b'), c.req.query('q'), c.env.KEY, c.req.header('x-user'), await c.req.text()]))
        export const plain = (request) => Response.json([new URL(request.url).pathname, request.headers.get('x-user')])`,
    },
    { bindings: { KEY: 'k3y' } },
  ])
  const post = (path: string, body: unknown) => gateway.request(path, { method: 'POST', body })

  test('a body over the limit is a 413, with or without Content-Length', async () => {
    for (const body of ['12345678901', ['123456', '78901']])
      expect((await post('/small', body)).json).toEqual(
        error(413, 'Content Too Large: the body is over 10 bytes.'),
      )
    expect(upstream.calls).toEqual([])
    for (const body of ['1234567890', ['12345', '67890']])
      expect((await post('/small', body)).json.body).toBe('1234567890')
  })

  test('a large limit is counted as the body streams', async () => {
    const megabytes = Array(5).fill('x'.repeat(2 ** 20))
    expect((await post('/large', megabytes)).json.body).toHaveLength(5 * 2 ** 20)
    expect((await post('/large', [...megabytes, 'x'])).json.error.code).toBe(413)
  })

  test('headers are set and removed both ways, on errors too', async () => {
    const reply = await gateway.request('/keyed', {
      headers: { cookie: 'a=1', 'x-key': 'forged', 'x-trace': 'mine' },
    })
    expect(reply.json.headers).toMatchObject({
      'x-key': 'k3y',
      'x-forwarded-prefix': '/p',
      'x-trace': reply.headers['x-trace'],
    })
    expect([reply.json.headers.cookie, reply.headers['x-trace']]).toEqual([
      undefined,
      expect.stringMatching(/^[\da-f-]{36}$/),
    ])
    upstream.respond = answer(200, { 'x-powered-by': 'x' })
    for (const path of ['/up/a', '/none', '/old']) {
      const { headers } = await gateway.request(path)
      expect([headers['x-frame-options'], headers['x-powered-by']]).toEqual(['DENY', undefined])
    }
  })

  test('the request id goes upstream, back and into a log line without secrets', async () => {
    const reply = await gateway.request('/up/s3cret?key=s3cret', {
      headers: { 'x-request-id': 'abc-1', authorization: 'Bearer s3cret' },
    })
    expect([reply.headers['x-request-id'], reply.json.headers['x-request-id']]).toEqual(['abc-1', 'abc-1'])
    await expect
      .poll(() => JSON.parse(gateway.logs.find((line) => line.includes('abc-1')) ?? '0'))
      .toEqual({
        method: 'GET',
        route: 'up',
        pattern: '/up/{token}',
        status: 200,
        ms: expect.any(Number),
        requestId: 'abc-1',
        upstream: upstream.url,
        attempts: 1,
      })
    expect(
      (await gateway.request('/none', { headers: { 'x-request-id': 'a b"' } })).headers['x-request-id'],
    ).toHaveLength(36)
  })

  test('a mounted app is behind the policies, and a route of the table wins over it', async () => {
    const headers = { authorization: 'Bearer k3y' }
    expect(await gateway.status('/old/a/b')).toBe(401)
    expect((await gateway.request('/old', { headers })).text).toBe('home')
    expect((await gateway.request('/old/moved', { headers })).text).toBe('new')
    expect(await gateway.json('/old/a/x%2F%2541?q=1', { method: 'POST', headers, body: 'hi' })).toEqual([
      'x/%41',
      '1',
      'k3y',
      'KEY',
      'hi',
    ])
    expect(await gateway.json('/fn/a/', { headers: { 'x-user': 'forged' } })).toEqual(['/fn/a/', null])
  })
})
