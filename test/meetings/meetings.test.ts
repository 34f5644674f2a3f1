// Where one feature meets another. Each has tests of its own for what it does alone.
import { gzipSync } from 'node:zlib'
import { describe, expect, test, vi } from 'vitest'
import { error, useGateway } from '../support/gateway.ts'
import { config } from '../support/project.ts'
import { answer, useUpstream } from '../support/upstream.ts'

const [app, other] = [useUpstream(), useUpstream()]

const WRANGLER = {
  'wrangler.json': JSON.stringify({
    durable_objects: { bindings: [{ name: 'TURNOUT_QUOTA', class_name: 'TurnoutQuota' }] },
    migrations: [{ tag: '1', new_sqlite_classes: ['TurnoutQuota'] }],
  }),
}
const OPTIONS = {
  bindings: { ANN: 'ann-key', BOB: 'bob-key', BOTH: ['one', 'two'] },
  durableObjects: { TURNOUT_QUOTA: { className: 'TurnoutQuota', useSQLite: true } },
  entry: "export { default, TurnoutQuota } from './.turnout/worker.js'",
}
const KEYS = "{ ann: env('ANN'), bob: env('BOB') }"
const HIDDEN = `auth: { apiKey: ${KEYS}, hideCredentials: true }`
const as = (key: string, more = {}) => ({ ...more, headers: { 'x-api-key': key, ...more.headers } })
const left = ({ headers }) => Number(/r=(\d+)/.exec(headers.ratelimit)?.[1])

/** Makes an upstream keep what it is sent. */
function recording(upstream) {
  const sent = []
  upstream.respond = async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString()
    sent.push({ method: request.method, url: request.url, headers: request.headers, body })
    response.end()
  }
  return sent
}

describe('routes', () => {
  const gateway = useGateway(() => [
    undefined,
    {
      ...WRANGLER,
      'src/handlers/sums.ts': 'export class Sums { add(a: number, b: number) { return a + b } }',
      'src/handlers/inner.ts':
        'export default { fetch: async (request) => Response.json({ url: request.url, key: request.headers.get("x-api-key"), body: await request.text() }) }',
      'routes.config.ts': config(
        `{
        upstreams: {
          app: { url: '${app.url}', headers: { set: { 'x-app': 'own' } }, query: { set: { sig: 'own' } } },
          following: { url: '${app.url}', headers: { set: { 'x-app': 'own' } }, followRedirects: true },
          other: { url: '${other.url}' },
        },
        routes: [
          get('/by-key', respond('ok'), { ${HIDDEN}, quota: { limit: 9, per: '1h', key: { header: 'x-api-key' } } }),
          get('/by-cookie', rewrite('/hidden'), { headers: { request: { set: { 'x-api-key': from.cookie('key') } } } }),
          get('/hidden', proxy('app'), { ${HIDDEN} }),
          route(['GET', 'POST'], '/sum', 'Sums::add', { quota: { limit: 9, per: '1h' } }),
          get('/either-sum', firstOf([respond('no', { status: 404 }), 'Sums::add'])),
          post('/signed', (c) => {
            c.req.raw = new Request(c.req.raw)
            c.req.raw.headers.set('x-signature', 'for-app')
            return c.var.proxy('app')
          }, { mirror: { upstream: 'other' } }),
          all('/everything', firstOf([proxy('app'), proxy('other', '/second')]), {
            auth: { apiKey: { keys: ${KEYS}, header: 'x-api-key', query: 'key' }, hideCredentials: true, forward: { 'x-user': 'subject' } },
            mirror: { upstream: 'other', path: '/copy' }, cors: { origin: '*' }, cache: { ttl: '1m' }, log: true,
          }),
          get('/followed', proxy('following'), { auth: { apiKey: ${KEYS}, forward: { 'x-user': 'subject' } } }),
          get('/listed', proxy('app'), { auth: { apiKey: { keys: env('BOTH'), header: 'x-customer' } }, cache: { ttl: '1m' } }),
          get('/mine', proxy('app'), { ${HIDDEN}, cache: { ttl: '1m' } }),
          get('/alias', firstOf([rewrite('/mine'), respond('open')]), { cache: { ttl: '1m' } }),
          get('/nested', (c) => c.var.subrequest('/mine', { headers: c.req.raw.headers }), { cache: { ttl: '1m' } }),
          get('/else', proxy('app'), { cache: { ttl: '1m' }, use: [async (c, next) => {
            await next()
            if (c.res.status !== 404) return
            const found = await (await c.var.proxy('other')).json()
            c.res = undefined
            c.res = c.json(found)
          }] }),
          mount('/mounted', 'inner', { ${HIDDEN}, use: [async (c, next) => { await c.req.text(); await next() }] }),
          post('/read', rewrite('/plain'), {
            use: [async (c, next) => { await (c.req.query('as') ? new Response(c.req.raw.body) : c.req).text(); await next() }],
            headers: { request: { add: { 'x-more': '1' } } },
          }),
          post('/plain', proxy('app'), { auth: false }),
          route('DELETE', '/purge', respond('purged'), { cors: { origin: '*' }, when: { header: { 'x-sure': true } } }),
          get('/ask', (c) => c.var.subrequest('/purge', {
            method: 'OPTIONS', headers: { origin: c.req.query('origin'), 'access-control-request-method': 'DELETE' },
          })),
          all('/tenants/{name}', (c, { params }) => c.var.proxy(tenants.get(params.name), { path: '/inside' }), { ${HIDDEN}, timeout: '300ms' }),
        ],
      }`,
        // Shaped like a dispatch namespace, whose workers answer to any method's name.
        `const WORKERS = {
          shop: async (request) => Response.json({ path: new URL(request.url).pathname, key: request.headers.get('x-api-key'), body: await request.text() }),
          slow: () => new Promise(() => {}),
        }
        const tenants = { get: (name) => new Proxy({}, { get: (_, key) => key === 'then' ? undefined : WORKERS[name] ?? (() => { throw new Error('Worker not found') }) }) }`,
      ),
    },
    OPTIONS,
  ])

  test('a quota counts by a header that auth has hidden', async () => {
    const counts = []
    for (const key of ['ann-key', 'ann-key', 'bob-key'])
      counts.push(left(await gateway.request('/by-key', as(key))))
    expect(counts).toEqual([8, 7, 8])
  })

  test('a credential that an outer route has set is hidden too', async () => {
    const sent = await gateway.json('/by-cookie', { headers: { cookie: 'key=ann-key' } })
    expect(sent.url).toBe('/hidden?sig=own')
    expect(sent.headers['x-api-key']).toBeUndefined()
  })

  test("a controller's wrong argument is not counted", async () => {
    const post = (body: string) => ({ method: 'POST', body, headers: { 'content-type': 'application/json' } })
    expect(await gateway.status('/sum?a=1&b=x')).toBe(400)
    expect(await gateway.status('/sum', post('{"a":1}'))).toBe(400)
    expect(await gateway.status('/sum', post('{'))).toBe(400)
    const reply = await gateway.request('/sum', post('{"a":1,"b":2}'))
    expect([reply.json, left(reply)]).toEqual([3, 8])
    expect(await gateway.json('/either-sum?a=1&b=2')).toBe(3)
  })

  test('a mirror does not get what a handler adds for the real upstream', async () => {
    const copies = recording(other)
    const sent = await gateway.json('/signed', { method: 'POST', body: 'order' })
    expect([sent.headers['x-signature'], sent.body]).toEqual(['for-app', 'order'])
    await vi.waitFor(() => expect(copies).toHaveLength(1))
    expect([copies[0].headers['x-signature'], copies[0].body]).toEqual([undefined, 'order'])
  })

  test("neither a second target, a mirror nor the log gets a hidden key or the first upstream's own values", async () => {
    const sent = recording(other)
    app.respond = answer(404)
    const init = as('ann-key', { method: 'PUT', body: ['a', 'b'], headers: { 'x-user': 'bob' } })
    expect(await gateway.status('/everything?key=ann-key&q=1', init)).toBe(200)
    await vi.waitFor(() => expect(sent).toHaveLength(2))
    expect(sent.map(({ url, body, headers }) => [url, body, headers['x-user']]).sort()).toEqual([
      ['/copy?q=1', 'ab', 'ann'],
      ['/second?q=1', 'ab', 'ann'],
    ])
    expect(JSON.stringify([sent, gateway.logs])).not.toMatch(/ann-key|own/)
  })

  test('a POST stays with the first target', async () => {
    app.respond = answer(503)
    expect(await gateway.status('/everything', as('ann-key', { method: 'POST', body: 'x' }))).toBe(503)
    await vi.waitFor(() => expect(other.calls).toEqual(['POST /copy']))
    expect(app.calls).toHaveLength(1)
  })

  test('another origin gets neither the credential nor the identity', async () => {
    app.respond = answer(302, { location: `${other.url}/away` })
    const sent = await gateway.json('/followed', as('ann-key'))
    expect(sent.url).toBe('/away')
    expect(JSON.stringify(sent)).not.toMatch(/ann|own/)
  })

  test('two keys of one list do not share a response', async () => {
    for (const key of ['one', 'two', 'one']) {
      const sent = await gateway.json('/listed', { headers: { 'x-customer': key } })
      expect(sent.headers['x-customer']).toBe(key)
    }
  })

  test.each(['/alias', '/nested'])('a cache on %s keeps the guard of the route behind it', async (path) => {
    let count = 0
    app.respond = (_, response) => response.end(`${path} ${count++}`)
    const ann = await gateway.request(path, as('ann-key'))
    expect(ann.status).toBe(200)
    expect((await gateway.request(path, as('bob-key'))).text).not.toBe(ann.text)
    expect(await gateway.json(path)).toEqual(error(401, 'Unauthorized'))
  })

  test("middleware can read a compressed answer of its own proxy call after a cache's miss", async () => {
    app.respond = answer(404)
    other.respond = answer(200, { 'content-encoding': 'gzip' }, gzipSync('{"found":true}'))
    expect(await gateway.json('/else', { headers: { 'accept-encoding': 'identity' } })).toEqual({
      found: true,
    })
  })

  test.each([
    ['GET', undefined],
    ['POST', 'text'],
  ])('a mounted app gets a %s whose body middleware has read', async (method, body) => {
    expect(await gateway.json('/mounted/a', as('ann-key', { method, body }))).toMatchObject({
      key: null,
      body: body ?? '',
    })
  })

  test('a rewrite never loses a body that middleware has read', async () => {
    const init = { method: 'POST', body: 'order' }
    expect((await gateway.json('/read', init)).body).toBe('order')
    expect(await gateway.json('/read?as=stream', init)).toEqual(error(500, 'Internal Server Error'))
    expect(app.calls).toHaveLength(1)
  })

  test.each([
    ['https://a.test', 204],
    ['', 404],
  ])('a preflight from "%s" does not run the route that it asks about', async (origin, status) => {
    // Asked from inside, since an empty Origin does not survive the local socket.
    expect(await gateway.status(`/ask?origin=${origin}`)).toBe(status)
  })

  test("a dispatch namespace's worker is a destination", async () => {
    const init = as('ann-key', { method: 'POST', body: ['a', 'b'] })
    expect(await gateway.json('/tenants/shop', init)).toEqual({ path: '/inside', key: null, body: 'ab' })
    expect(await gateway.json('/tenants/nobody', as('ann-key'))).toEqual(error(502, 'Bad Gateway'))
    expect(await gateway.json('/tenants/slow', as('ann-key'))).toEqual(error(504, 'Gateway Timeout'))
  })
})

describe.each([
  ["notFound: firstOf([proxy('app'), rewrite('/page')])", 'GET', '/nowhere'],
  ["notFound: proxy('app'), methodNotAllowed: rewrite('/page')", 'PUT', '/only'],
])('%s', (unmatched, method, path) => {
  const gateway = useGateway(() => [
    `{
      ${HIDDEN}, quota: { limit: 9, per: '1h' }, upstreams: { app: { url: '${app.url}' } }, ${unmatched},
      routes: [all('/page', respond('page')), get('/only', respond('only')),
        post('/if', respond('if'), { when: { header: { x: '1' } }, use: [(c, next) => next()] })],
    }`,
    WRANGLER,
    OPTIONS,
  ])

  test('a preflight for a route with conditions does not reach the upstream', async () => {
    const headers = { origin: 'https://a.test', 'access-control-request-method': 'POST' }
    expect(await gateway.status('/if', { method: 'OPTIONS', headers })).toBe(204)
    expect(app.calls).toEqual([])
  })

  test('meets auth and the quota once', async () => {
    app.respond = answer(404)
    expect(await gateway.status(path, { method })).toBe(401)
    const reply = await gateway.request(path, as('ann-key', { method }))
    expect(reply.text).toBe('page')
    expect(left(await gateway.request('/page', as('ann-key')))).toBe(7)
  })
})
