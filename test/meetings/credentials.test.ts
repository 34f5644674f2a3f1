// Headers and credentials as ordinary clients send them.
import { once } from 'node:events'
import { expect, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { useGateway } from '../support/gateway.ts'
import { cli, diagnose, project } from '../support/project.ts'
import { answer, useUpstream } from '../support/upstream.ts'

const upstream = useUpstream()
const APP = 'https://app.test'

const gateway = useGateway(() => [
  `{ trailingSlash: 'redirect', upstreams: { app: { url: '${upstream.url}/v2', cookies: 'map' } }, routes: [
    get('/id', respond('ok'), { requestId: true }),
    get('/key', respond('ok'), { auth: { apiKey: { keys: env('KEY'), header: 'authorization' } } }),
    get('/both', respond('ok'), { auth: { bearer: env('KEY'), basic: { username: 'ann', password: env('KEY') } } }),
    get('/query', proxy('app'), { auth: { apiKey: { keys: env('KEY'), header: 'x-key', query: 'key' }, hideCredentials: true }, cache: true }),
    get('/counted', respond('ok'), { quota: { limit: 9, per: '1h', key: { header: 'x-key' } } }),
    route(['GET', 'POST', 'PUT'], '/a', respond('a'), { cors: { origin: ['${APP}', 'https://*.Bücher.example:*'], allowMethods: ['PUT'] } }),
    get('/closed', respond('closed')),
    get('/chat/{rest*}', proxy('app', '/{rest}')),
  ] }`,
  {},
  {
    bindings: { KEY: 'secret' },
    durableObjects: { TURNOUT_QUOTA: { className: 'Named', useSQLite: true } },
    entry: `import { TurnoutQuota } from './.turnout/worker.js'
      export { default } from './.turnout/worker.js'
      export class Named extends TurnoutQuota {
        constructor(ctx, env) { super(ctx, env); console.log('named ' + ctx.id.name) }
      }`,
  },
])

test.each(['a+b/c=', '|4bf92f35.1.', 'Root=1-67891233;Parent=53995c3f', '{0A1B}'])(
  'the request id %s is kept',
  async (id) => {
    expect((await gateway.request('/id', { headers: { 'x-request-id': id } })).headers['x-request-id']).toBe(
      id,
    )
  },
)

test('a key may follow Bearer', async () => {
  const statuses = []
  for (const authorization of ['Bearer secret', 'secret', 'Bearer other'])
    statuses.push(await gateway.status('/key', { headers: { authorization } }))
  expect(statuses).toEqual([200, 200, 401])
})

test('Basic is the first challenge', async () => {
  expect((await gateway.request('/both')).headers['www-authenticate']).toMatch(
    /^Basic realm=.*, Bearer realm=/,
  )
})

test("the answer to a credential in the query is private, and the gateway's own cache still keeps it", async () => {
  upstream.respond = answer(200, {
    'cache-control': 'public, max-age=60, s-maxage=90',
    'cdn-cache-control': 'max-age=90',
  })
  await expect.poll(async () => (await gateway.request('/query?key=secret')).headers['x-cache']).toBe('HIT')
  const { headers } = await gateway.request('/query?key=secret')
  expect([headers['cache-control'], headers['cdn-cache-control']]).toEqual(['private, max-age=60', undefined])
  expect(
    (await gateway.request('/query', { headers: { 'x-key': 'secret' } })).headers['cache-control'],
  ).toMatch(/^public/)
})

test("a header that a quota counts by is not in its object's name", async () => {
  for (const headers of [{ 'x-key': 'secret' }, { 'cf-connecting-ip': '192.0.2.1' }])
    await gateway.request('/counted', { headers })
  await expect
    .poll(() => gateway.logs.filter((line) => line.startsWith('named')))
    .toEqual(['named undefined', 'named address:192.0.2.1'])
})

async function preflight(path: string, method: string, origin = APP) {
  const { status, headers } = await gateway.request(path, {
    method: 'OPTIONS',
    headers: { origin, 'access-control-request-method': method },
  })
  return `${status} ${headers['access-control-allow-origin']}`
}

test('a preflight for GET is granted whatever allowMethods lists', async () => {
  expect([await preflight('/a', 'GET'), await preflight('/a', 'POST')]).toEqual([
    `204 ${APP}`,
    '204 undefined',
  ])
})

test('a trailing slash can be redirected across origins', async () => {
  expect([
    await preflight('/a/', 'PUT'),
    await preflight('/a/', 'PUT', 'https://other.test'),
    await preflight('/closed/', 'GET'),
  ]).toEqual([`204 ${APP}`, '204 undefined', '404 undefined'])
  expect(await gateway.request('/a/', { method: 'PUT', headers: { origin: APP } })).toMatchObject({
    status: 308,
    headers: { location: '/a', 'access-control-allow-origin': APP },
  })
})

test('an origin beyond ASCII matches its Punycode', async () => {
  const origin = 'https://shop.xn--bcher-kva.example:8443'
  expect(await preflight('/a', 'PUT', origin)).toBe(`204 ${origin}`)
})

test("a WebSocket's cookies are mapped", async () => {
  const server = new WebSocketServer({ server: upstream.server })
  server.on('headers', (headers) => headers.push('Set-Cookie: a=1; Path=/v2/room'))
  server.on('connection', (socket) => socket.send('hello'))
  const client = new WebSocket(`${gateway.origin.replace('http', 'ws')}/chat/room`)
  const [[{ headers }], [message]] = await Promise.all([once(client, 'upgrade'), once(client, 'message')])
  client.terminate()
  server.close()
  expect([headers['set-cookie'], `${message}`]).toEqual([['a=1; Path=/chat/room'], 'hello'])
})

test.each([
  ["cors: { origin: 'null', credentials: true }", ['warning null-origin']],
  ["cors: { origin: 'null' }", []],
  ["auth: { basic: { username: 'a:b', password: env('P') } }", ['error option']],
])('check: %s', async (options, expected) => {
  const found = await diagnose(`[get('/', 'echo', { ${options} })]`)
  expect(found.map(({ severity, code }) => `${severity} ${code}`)).toEqual(expected)
})

test('explain prints only the nearest of many misses', () => {
  const routes = Array.from({ length: 30 }, (_, index) => `get('/', 'echo', { host: 'h${index}.test' })`)
  const { stdout } = cli(project(`[${routes}]`), 'explain', 'GET', 'https://h0.test/')
  expect([stdout.match(/it is for the host/g).length, /and 19 more/.test(stdout)]).toEqual([10, true])
})
