import { expect, test } from 'vitest'
import { error, useGateway } from '../../support/gateway.ts'
import { answer, echo, inTurn, stall, useUpstream } from '../../support/upstream.ts'

const [one, two] = [useUpstream(), useUpstream()]
const gateway = useGateway(() => [
  `{
    upstreams: {
      llm: {
        targets: [
          { url: '${one.url}', headers: { set: { authorization: \`Bearer \${env('ONE')}\`, 'x-one': '1' }, add: { via: 'one' } } },
          { url: '${two.url}', weight: 0, headers: { set: { 'x-api-key': env('TWO') }, remove: ['authorization'] } },
        ],
        headers: { set: { 'x-all': from.query('all') } },
        retries: { on: [429], methods: ['POST'] },
      },
      edited: { url: '${one.url}', query: { allow: ['a', 'b', 'key', 'who'], remove: ['b'], set: { key: env('ONE'), who: from.header('x-who') } } },
      cookies: { url: '${one.url}/v1', cookies: 'map' },
      named: { service: 'BOUND', url: 'https://inner.example/base', cookies: 'map' },
      follows: { url: '${one.url}', followRedirects: 2, headers: { set: { 'x-secret': 's', accept: 'own' } }, retries: { count: 0, buffer: '1kb' } },
      patient: { url: '${one.url}', timeout: '400ms', deadline: '600ms', retries: { count: 9, backoff: 1 } },
    },
    routes: [
      ...['llm', 'edited', 'cookies', 'named', 'follows', 'patient'].map((name) => all('/' + name + '/{rest*}', proxy(name, '/{rest}'))),
      get('/own/{id}', proxy('edited', '/x?id={id}')),
      get('/hasty', proxy('patient'), { deadline: '200ms' }),
    ] }`,
  {},
  {
    bindings: { ONE: 'k&1', TWO: 'k2' },
    serviceBindings: { BOUND: 'bound' },
    workers: [
      {
        name: 'bound',
        script: `export default { fetch: ({ url }) => Response.json(url, { headers: {
          location: 'https://inner.example/base/in', 'set-cookie': 'a=1; Domain=.inner.example; Path=/base' } }) }`,
      },
    ],
  },
])

test("each target gets its own headers and no other's, and a 429 fails over", async () => {
  const init = {
    method: 'POST',
    body: 'hi',
    headers: { authorization: 'client', via: 'client', 'x-all': 'forged' },
  }
  expect((await gateway.json('/llm?all=1', init)).headers).toMatchObject({
    authorization: 'Bearer k&1',
    via: 'client, one',
    'x-all': '1',
  })
  one.respond = answer(429, { 'retry-after': '60' })
  const { headers, body } = await gateway.json('/llm', init)
  expect([body, headers['x-api-key'], headers.via]).toEqual(['hi', 'k2', 'client'])
  expect(['authorization', 'x-one', 'x-all'].filter((name) => name in headers)).toEqual([])
})

test('retries.on replaces the usual statuses', async () => {
  one.respond = answer(503)
  expect([await gateway.status('/llm'), two.calls]).toEqual([503, []])
})

test.each([
  ['/edited/x?a=%7e+&b=1&c=2&a&key=mine&who=me', {}, '/x?a=%7e+&a&key=k%261'],
  ['/edited/x', { 'x-who': 'a&b=c#' }, '/x?key=k%261&who=a%26b%3Dc%23'],
  ['/edited/x?a=1;c=2', {}, '/x?a=1%3Bc=2&key=k%261'],
  ['/own/7?id=8&a=1', {}, '/x?id=7&a=1&key=k%261'],
])('%s with %j is sent as %s', async (path, headers, url) => {
  expect((await gateway.json(path, { headers })).url).toBe(url)
})

test('a key that the gateway set does not come back in a link', async () => {
  one.respond = (request, response) => response.writeHead(302, { location: `${request.url}&page=2` }).end()
  expect((await gateway.request('/edited/x?a=1')).headers.location).toBe('/edited/x?a=1&page=2')
})

test("cookies: 'map'", async () => {
  const pairs = [
    ['a=Path=/v1; Path=/v1; HttpOnly', 'a=Path=/v1; Path=/cookies; HttpOnly'],
    ['b=1; path=/v1/in/; Domain=127.0.0.1', 'b=1; path=/cookies/in/; Domain=gateway.example'],
    ['c=1; Path=/; Domain=other.example', 'c=1; Path=/; Domain=other.example'],
    ['__Host-d=1; Path=/; Secure', '__Host-d=1; Path=/; Secure'],
  ]
  one.respond = answer(200, { 'set-cookie': pairs.map(([given]) => given) })
  const { headers } = await gateway.request('/cookies/a', { headers: { host: 'gateway.example:8443' } })
  expect(headers['set-cookie']).toEqual(pairs.map(([, mapped]) => mapped))
})

test('a binding is asked for the URL beside it, which is mapped back', async () => {
  expect(await gateway.request('/named/a?b')).toMatchObject({
    json: 'https://inner.example/base/a?b',
    headers: { location: `${gateway.origin}/named/in`, 'set-cookie': ['a=1; Domain=127.0.0.1; Path=/named'] },
  })
})

const CLIENT = { authorization: 'a', cookie: 'c=1', 'x-token': 't', range: 'bytes=0-', 'content-type': 'a/b' }

test.each([
  [307, 'POST', 'hi'],
  [302, 'GET', ''],
  [303, 'GET', ''],
])(
  'a %i to a POST is followed by a %s, with credentials only on the same origin',
  async (status, method, body) => {
    const init = { method: 'POST', body: 'hi', headers: CLIENT }
    one.respond = inTurn(answer(status, { location: 'next' }), echo)
    expect(await gateway.json('/follows/a/b', init)).toMatchObject({
      method,
      body,
      url: '/a/next',
      headers: { authorization: 'a', 'x-secret': 's' },
    })
    one.respond = inTurn(answer(status, { location: two.url }), echo)
    two.respond = answer(307, { location: `${one.url}/back` })
    const { headers, ...sent } = await gateway.json('/follows', init)
    expect(sent).toEqual({ method, body, url: '/back' })
    const names = Object.keys(headers).filter(
      (name) => !/^(host|cf-worker|content-length|transfer-encoding)$/.test(name),
    )
    expect(names.sort()).toEqual(body ? ['content-type', 'range'] : ['range'])
  },
)

test('a redirect that cannot be followed is handed back, and a loop is a 502', async () => {
  one.respond = answer(307, { location: '/in' })
  const { status, headers } = await gateway.request('/follows', { method: 'PUT', body: 'x'.repeat(2000) })
  expect([status, headers.location, one.calls.length]).toEqual([307, '/follows/in', 1])
  expect([await gateway.json('/follows'), one.calls.length]).toEqual([error(502, 'Bad Gateway'), 4])
  one.respond = answer(302, { location: 'myapp://done' })
  expect((await gateway.request('/follows')).headers.location).toBe('myapp://done')
})

test("a deadline bounds all attempts, and a route's beats the upstream's", async () => {
  one.respond = stall
  expect([await gateway.status('/hasty'), one.calls.length]).toEqual([504, 1])
  expect([await gateway.status('/patient'), one.calls.length]).toEqual([504, 3])
})

test('a deadline does not cut a body, and a retry that could not start in time is not waited for', async () => {
  one.respond = (_, response) => response.write('a', () => setTimeout(() => response.end('b'), 400))
  expect((await gateway.request('/hasty')).text).toBe('ab')
  one.respond = answer(503, { 'retry-after': '2' }, 'busy')
  expect([(await gateway.request('/patient')).text, one.calls.length]).toEqual(['busy', 2])
})

const zone = useGateway(
  "{ upstreams: { zone: { origin: true } }, routes: [all('/*', proxy('zone'))] }",
  {},
  { outboundService: async (request) => Response.json([request.url, await request.text()]) },
)

test("origin: true asks for the request's own URL", async () => {
  const init = { method: 'POST', body: 'hi', headers: { host: 'www.example.test' } }
  expect(await zone.json('/a%2Fb?c', init)).toEqual(['http://www.example.test/a%2Fb?c', 'hi'])
})
