// Odd values, and features in places where they are seldom put.
import { describe, expect, test, vi } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { json } from '../support/openapi.ts'
import { cli, diagnose } from '../support/project.ts'
import { stall, useUpstream } from '../support/upstream.ts'

const [app, slow] = [useUpstream(), useUpstream()]
const utf8 = (text: string) => Buffer.from(text).toString('latin1')

describe('in the worker', () => {
  const gateway = useGateway(() => [
    `{
      upstreams: { app: { url: '${app.url}' }, slow: { url: '${slow.url}' } },
      notFound: firstOf([respond('no'), openapiDocument()]),
      methodNotAllowed: respond('hi'),
      routes: [
        get('/cookie', proxy('app'), { when: { cookie: { a: true } }, headers: { request: { set: { 'x-a': from.cookie('a') } } } }),
        get('/cookie', respond('absent'), { when: { cookie: { a: false } } }),
        get('/city', respond('found'), { when: { header: { 'x-city': '東京' } } }),
        get('/document', firstOf([respond('no', { status: 404 }), openapiDocument()])),
        post('/echo', proxy('app')),
        group('/read', { use: [async (c, next) => { await c.req.text(); await next() }] }, [
          post('/plain', (c) => c.var.subrequest('/echo', c.req.raw)),
          post('/edited', (c) => c.var.subrequest('/echo', c.req.raw), { headers: { request: { set: { a: 'b' } } } }),
        ]),
        post('/drained', async (c) => { await c.req.raw.body.pipeTo(new WritableStream()); return c.var.subrequest('/echo', c.req.raw) }),
        group('/via', { headers: { request: { add: { via: 'gateway' } } } }, [
          get('/outer', rewrite('/via/inner')),
          get('/to-replacing', rewrite('/replacing')),
          get('/inner', proxy('app')),
        ]),
        get('/replacing', proxy('app'), { headers: { request: { remove: ['via'], add: { via: 'gateway' } } } }),
        get('/metered', rewrite('/scarce'), { quota: { limit: 9, per: '1h', name: 'outer' } }),
        get('/scarce', respond('ok'), { quota: { limit: 1, per: '1h', name: 'inner' } }),
        post('/mirrored', async (c) => (await c.req.arrayBuffer()).byteLength, { mirror: { upstream: 'slow' } }),
      ],
    }`,
    {
      'wrangler.json': JSON.stringify({
        durable_objects: { bindings: [{ name: 'TURNOUT_QUOTA', class_name: 'TurnoutQuota' }] },
        migrations: [{ tag: '1', new_sqlite_classes: ['TurnoutQuota'] }],
      }),
    },
    {
      durableObjects: { TURNOUT_QUOTA: { className: 'TurnoutQuota', useSQLite: true } },
      entry: "export { default, TurnoutQuota } from './.turnout/worker.js'",
    },
  ])

  test.each([
    ['a={"x":1}', '{"x":1}'],
    ['b=1;a=x\\y; a=2', 'x\\y'],
    [utf8('a=é'), '%C3%A9'],
    ['a="x%20y"', 'x y'],
  ])('the cookie %s is present, to a condition and to from.cookie', async (cookie, value) => {
    expect((await gateway.json('/cookie', { headers: { cookie } }))?.headers['x-a']).toBe(value)
  })

  test('a cookie with a similar name is another cookie', async () => {
    const cookie = utf8('aa=1; b=a=1; a; \u00a0a=1')
    expect((await gateway.request('/cookie', { headers: { cookie } })).text).toBe('absent')
  })

  test('explain reads a header in any script as the worker does', async () => {
    expect((await gateway.request('/city', { headers: { 'x-city': utf8('東京') } })).text).toBe('found')
    const { stdout } = cli(gateway.root, 'explain', 'GET', '/city', '-H', 'x-city: 東京', '--json')
    expect(JSON.parse(stdout).status).toBe(200)
  })

  test('explain labels a fixed answer to an unmatched request with the status that it gets', async () => {
    expect(await gateway.status('/echo')).toBe(405)
    expect(cli(gateway.root, 'explain', 'GET', '/echo').stdout).toContain('respond(405)')
    expect(cli(gateway.root, 'explain', 'GET', '/none').stdout).toContain('firstOf(respond(404), ')
  })

  test('openapiDocument() answers inside firstOf, on a route and as notFound', async () => {
    const [routed, unmatched] = [await gateway.request('/document'), await gateway.request('/none')]
    expect([routed.status, unmatched.status]).toEqual([200, 404])
    expect(routed.json.paths).toHaveProperty(['/echo'])
    expect(unmatched.json).toEqual(routed.json)
  })

  test.each(['/read/plain', '/read/edited'])(
    'a sub-request from %s has the bytes that were read',
    async (path) => {
      const body = Buffer.from([0xef, 0xbb, 0xbf, 0xff, 0x41])
      expect((await gateway.json(path, { method: 'POST', body })).body).toBe(body.toString('latin1'))
    },
  )

  test('a sub-request is not sent without a body that was drained', async () => {
    expect(await gateway.status('/drained', { method: 'POST', body: 'x' })).toBe(500)
    expect(app.calls).toEqual([])
  })

  test('a header that both routes of a rewrite add is added once', async () => {
    const via = async (path, headers = {}) => (await gateway.json(path, { headers })).headers.via
    expect(await via('/via/outer')).toBe('gateway')
    expect(await via('/via/outer', { via: 'cdn' })).toBe('cdn, gateway')
    expect(await via('/via/inner', { via: 'gateway' })).toBe('gateway, gateway')
    expect(await via('/via/to-replacing', { via: 'cdn' })).toBe('gateway')
  })

  test("a rewrite's RateLimit fields keep the inner route's quota", async () => {
    await gateway.request('/metered')
    const { status, headers } = await gateway.request('/metered')
    expect(status).toBe(429)
    expect(headers.ratelimit).toMatch(/^"inner";r=0;t=\d+, "outer";r=7;t=\d+$/)
    expect(headers['ratelimit-policy']).toBe('"inner";q=1;w=3600, "outer";q=9;w=3600')
  })

  test('copies for a stalled mirror stop at 16 MB, and go on once it has answered', async () => {
    const waiting = []
    slow.respond = (request, response) => waiting.push(response) && stall(request, response)
    const post = (body) => gateway.status('/mirrored', { method: 'POST', body })
    // With its overhead, each copy counts for 1 MiB, and one more is admitted at exactly the limit.
    const body = Buffer.alloc(2 ** 20 - 2 ** 14)
    for (let sent = 0; sent < 22; sent++) expect(await post(body)).toBe(200)
    await vi.waitFor(() => expect(slow.calls.length).toBeGreaterThanOrEqual(17), 5000)
    expect(slow.calls).toHaveLength(17)
    for (const response of waiting) response.end()
    await vi.waitFor(async () => {
      await gateway.status('/mirrored?later', { method: 'POST', body: 'x' })
      expect(slow.calls).toContain('POST /mirrored?later')
    }, 5000)
  })
})

describe('in the build', () => {
  test.each([65536, '99999', 0, 80.5])('no request has the port %s', async (port) => {
    const found = await diagnose(
      `{ routes: [get('/', respond('x'), { when: { port: ${JSON.stringify(port)} } })] }`,
    )
    expect(found).toMatchObject([{ code: 'option', message: expect.stringContaining("a port's number") }])
  })

  test("a key set's URL in the wrangler config is checked for plain HTTP", async () => {
    const table = `{ routes: [get('/', respond('x'), { auth: { jwt: { jwks: env('KEYS'), issuer: 'i', audience: 'a' } } })] }`
    const withUrl = (KEYS: string) =>
      diagnose(table, { 'wrangler.json': JSON.stringify({ env: { live: { vars: { KEYS } } } }) })
    expect(await withUrl('http://id.example.com/keys')).toMatchObject([{ code: 'plain-http' }])
    expect(await withUrl('https://id.example.com/keys')).toEqual([])
  })

  test('an OpenAPI method in capitals is a warning', async () => {
    const document = json({ paths: { '/a': { get: {}, POST: {} } } })
    expect(
      await diagnose(`{ routes: [openapi('api.json', respond('x'))] }`, { 'api.json': document }),
    ).toMatchObject([
      {
        severity: 'warning',
        code: 'openapi',
        message: expect.stringContaining('~1a/POST'),
        remedy: 'Write `post`.',
      },
    ])
  })
})
