import { describe, expect, test } from 'vitest'
import { error, useGateway } from '../support/gateway.ts'
import { answer, useUpstream } from '../support/upstream.ts'

const upstream = useUpstream()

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
