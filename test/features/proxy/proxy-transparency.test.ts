import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { error, useGateway } from '../../support/gateway.ts'
import { diagnose } from '../../support/project.ts'
import { seeded } from '../../support/random-tables.ts'
import { answer, echo, inTurn, stall, useUpstream } from '../../support/upstream.ts'

const [upstream, other] = [useUpstream(), useUpstream()]
const gateway = useGateway(() => [
  `{
    upstreams: {
      api: { url: '${upstream.url}' },
      keyed: { url: '${upstream.url}/v1?key=k%2B' },
      pair: { targets: ['${upstream.url}/one', { url: '${other.url}/two', weight: 0 }] },
      bound: { service: 'BOUND' },
    },
    routes: [
      all('/same/*', proxy('api')),
      all('/app/{rest*}', proxy('api', '/{rest}')),
      all('/deep/er/{rest*}', proxy('api', '/base/{rest}')),
      all('/t/{tenant}/{rest*}', proxy('api', '/tenants/{tenant}/files/{rest}')),
      all('/swap/{a}/{b}', proxy('api', '/swapped/{b}/{a}')),
      all('/users/{id}', proxy('api', '/v2/users/{id}')),
      all('/orders/{id}', proxy('api', '/v2/orders/{id}')),
      all('/mine/{owner}', proxy('api', '/items?owner={owner}')),
      all('/keyed/{rest*}', proxy('keyed', '/{rest}')),
      all('/pair/{rest*}', proxy('pair', '/{rest}')),
      all('/told/{rest*}', proxy('api', '/{rest}'), { headers: { request: { set: { 'x-forwarded-prefix': '/told' } } } }),
      all('/guarded', proxy('api'), { requestId: true }),
      all('/read/{how}', proxy('api'), { use: 'read', headers: { request: { set: { 'x-a': '1' } } } }),
      all('/again', proxy('api'), { retries: 2 }),
      all('/brief', proxy('api'), { timeout: '700ms' }),
      all('/brief/edited', proxy('api'), { timeout: '700ms', requestId: true, bodyLimit: '1gb' }),
      post('/alias', rewrite('/brief')),
      get('/asks', 'asks'),
      post('/posts', 'asks#posts'),
      get('/bound', proxy('bound')),
    ] }`,
  {
    'src/handlers/read.ts': `export default async (c, next) => {
      const [, raw, form] = /^(raw-)?(.*)/.exec(c.req.param('how'))
      const request = raw ? c.req.raw : c.req
      await (form === 'stream' ? request.body.pipeTo(new WritableStream()) : request[form]().catch(() => {}))
      if (c.req.query('swap')) c.req.raw = new Request(c.req.raw, { body: 'swapped' })
      await next()
    }`,
    'src/handlers/asks.ts': `export default async (c) => {
      const { status } = await c.var.subrequest('/brief')
      await fetch(c.req.query('then'))
      return status
    }
    export const posts = (c) => c.var.subrequest('/same/x', { method: 'POST', body: 'abc' })`,
  },
  {
    serviceBindings: { BOUND: 'bound' },
    workers: [{ name: 'bound', script: 'export default { fetch: ({ cf }) => Response.json(cf ?? null) }' }],
  },
])

test.each([
  ['/mine/7?owner=9&page=%32', '/items?owner=7&page=%32'],
  ['/mine/7?%6Fwner=9&Owner=9&owner[]=9&owner&+owner=9&owners=1', '/items?owner=7&owners=1'],
  ['/mine/7?a=1;owner=9;b=2', '/items?owner=7&a=1%3Bowner=9;b=2'],
  ['/keyed/a?key=mine&b', '/v1/a?key=k%2B&b'],
  ['/same?a&&a=%zz;b', '/same?a&&a=%zz;b'],
])("the target's own keys win: %s is sent as %s", async (path, url) => {
  expect((await gateway.json(path)).url).toBe(url)
})

const segment = fc.constantFrom('a', 'b7', 'base', 'app', 'v1', 'same', 'x%2Fy', '%C3%A9', 'a.b')
const rest = fc
  .tuple(fc.array(segment, { maxLength: 3 }), fc.constantFrom('', '/'))
  .map(([segments, slash]) => segments.map((each) => `/${each}`).join('') + slash)
const under = (prefix: string) => rest.map((end) => prefix + end)
const ownPaths = [
  under('/same'),
  under('/deep/er'),
  fc.tuple(segment, rest).map(([tenant, end]) => `/t/${tenant}${end}`),
  fc.tuple(segment, segment).map(([a, b]) => `/swap/${a}/${b}`),
  ...['users', 'orders', 'mine'].map((name) => segment.map((id) => `/${name}/${id}`)),
]
const journeys = fc.oneof(
  { weight: 3, arbitrary: fc.tuple(fc.oneof(...ownPaths), fc.oneof(...ownPaths)) },
  ...['/app', '/keyed', '/pair', '/told'].map((prefix) => fc.tuple(under(prefix), under(prefix))),
)
const CARRIERS = {
  location: (url) => url,
  'content-location': (url) => url,
  link: (url) => `<https://other.example/>; rel="help", <${url}>; rel="next"`,
  refresh: (url) => `5; url=${url}`,
  'operation-location': (url) => url,
}

test('following what an upstream points at, through the gateway, reaches what it named', async () => {
  const forms = fc.constantFrom('absolute', 'path', 'relative')
  const names = fc.constantFrom(...Object.keys(CARRIERS))
  const queries = fc.constantFrom('', '?page=2', '?q=a%20b+c')
  await fc.assert(
    fc.asyncProperty(journeys, forms, names, queries, async ([start, goal], form, name, query) => {
      upstream.respond = echo
      const named = (await gateway.json(goal + query)).url
      upstream.respond = (request, response) => {
        const climb = '../'.repeat(request.url.split('?')[0].split('/').length - 2)
        const spelled = {
          absolute: upstream.url + named,
          path: named,
          relative: `./${climb}${named.slice(1)}`,
        }
        response.writeHead(200, {
          [name]: CARRIERS[name](spelled[name.startsWith('op') ? 'absolute' : form]),
        })
        response.end()
      }
      const value = (await gateway.request(start)).headers[name] as string
      expect(value).not.toMatch(new RegExp(`${new URL(upstream.url).host}|key=`))
      const url = new URL(/, <(.*)>|url=(.*)/.exec(value)?.slice(1).join('') ?? value, gateway.origin + start)
      expect(url.origin).toBe(gateway.origin)
      upstream.respond = echo
      expect((await gateway.json(url.pathname + url.search)).url).toBe(named)
    }),
    seeded(150),
  )
})

test.each([
  ['/told/a', 'location', '/told/in', '/told/in'],
  ['/told/a', 'location', 'UPSTREAM/told/in', 'GATEWAY/told/in'],
  ['/told/told/a', 'location', 'in', '/told/told/in'],
  ['/pair/a', 'location', 'OTHER/two/in', 'GATEWAY/pair/in'],
  ['/keyed/a', 'location', '/v1/b?key=k%2b&c', '/keyed/b?c'],
  ['/app/a', 'link', '<UPSTREAM/list{?page}>; title="a"', '<GATEWAY/app/list{?page}>; title="a"'],
  ['/app/a', 'www-authenticate', 'Bearer realm="UPSTREAM/token",a=b', 'Bearer realm="GATEWAY/app/token",a=b'],
  ['/app/a', 'access-control-allow-origin', 'UPSTREAM', 'GATEWAY'],
  ['/app/a', 'x-note', '<b> https://other.example', '<b> https://other.example'],
])('at %s, %s: %s becomes %s', async (path, name, given, expected) => {
  upstream.respond = answer(200, {
    [name]: given.replace('UPSTREAM', upstream.url).replace('OTHER', other.url),
  })
  expect((await gateway.request(path)).headers[name]).toBe(expected.replace('GATEWAY', gateway.origin))
})

const BYTES = Buffer.from([0xef, 0xbb, 0xbf, 0x22, 0xe9, 0x22])
const withBytes = (method: string) => ({
  method,
  body: BYTES,
  headers: { 'content-type': 'application/json', 'content-length': BYTES.length },
})

test.each(['/same', '/guarded', '/read/text', '/again'])("a GET's body passes %s", async (path) => {
  if (path === '/again') upstream.respond = inTurn(answer(503), echo)
  expect(await gateway.json(path, withBytes('GET'))).toMatchObject({
    method: 'GET',
    body: BYTES.toString('latin1'),
  })
})

test.each(['text', 'json', 'formData', 'blob', 'parseBody', 'raw-text', 'raw-json', 'raw-arrayBuffer'])(
  'a body that middleware has read with %s goes on byte for byte',
  async (how) => {
    expect((await gateway.json(`/read/${how}`, withBytes('POST'))).body).toBe(BYTES.toString('latin1'))
  },
)

test('a body that code has made goes on with its own length', async () => {
  expect(await gateway.json('/read/text?swap=1', withBytes('POST'))).toMatchObject({
    body: 'swapped',
    headers: { 'content-length': '7' },
  })
  expect((await gateway.json('/posts', { method: 'POST' })).headers['content-length']).toBe('3')
})

test('a body that middleware has drained as a stream is an error, and is not sent empty', async () => {
  expect(await gateway.status('/read/raw-stream', withBytes('POST'))).toBe(500)
  expect(upstream.calls).toEqual([])
})

test("a bound service gets the request's cf", async () => {
  const worker = await gateway.miniflare.getWorker('gateway')
  const response = await worker.fetch('http://gateway.test/bound', { cf: { country: 'NZ' } })
  expect(await response.json()).toMatchObject({ country: 'NZ' })
})

test.each(['/same', '/guarded'])('a status past 599 at %s is a 502', async (path) => {
  upstream.respond = answer(999)
  expect(await gateway.json(path)).toEqual(error(502, 'Bad Gateway'))
})

test.each([
  ['120', 1],
  [new Date(Date.now() + 3_600_000).toUTCString(), 1],
  ['soon', 3],
])('a 503 with Retry-After %#', async (value, calls) => {
  upstream.respond = answer(503, { 'retry-after': value }, 'busy')
  expect(await gateway.request('/again')).toMatchObject({ text: 'busy', headers: { 'retry-after': value } })
  expect(upstream.calls).toHaveLength(calls)
})

test('a short Retry-After is waited for, and a long one does not hold up another target', async () => {
  upstream.respond = inTurn(answer(503, { 'retry-after': '1' }), echo)
  const start = Date.now()
  expect(await gateway.status('/again')).toBe(200)
  expect(Date.now() - start).toBeGreaterThan(950)
  upstream.respond = answer(503, { 'retry-after': '120' })
  expect((await gateway.json('/pair/a')).url).toBe('/two/a')
})

test('without a written breaker, failures steer requests and never refuse one', async () => {
  upstream.respond = answer(503)
  for (let count = 0; count < 6; count++) await gateway.request('/same')
  for (let count = 0; count < 5; count++) await gateway.request('/pair/a')
  expect((await gateway.json('/pair/a', { method: 'POST' })).url).toBe('/two/a')
  other.respond = answer(503)
  for (let count = 0; count < 6; count++) await gateway.request('/pair/a')
  upstream.respond = echo
  expect([await gateway.status('/app'), await gateway.status('/pair/a')]).toEqual([200, 200])
})

async function upload(path: string, chunks: Buffer[], headers = {}, ends = true) {
  const request = httpRequest(gateway.origin + path, { method: 'POST', headers, agent: false })
  const answered = once(request, 'response')
  for (const chunk of chunks) {
    request.write(chunk)
    await sleep(150)
  }
  if (ends) request.end()
  const [response] = await answered
  const text = Buffer.concat(await response.toArray()).toString()
  request.on('error', () => {}).destroy()
  return response.statusCode === 200 ? JSON.parse(text).body : response.statusCode
}

test('the clock does not run while an upload moves, and does once it stops', async () => {
  const chunks = (size: number) => Array.from({ length: 10 }, (_, index) => Buffer.alloc(size, `${index}`))
  const [small, large] = [chunks(10), chunks(100_000)]
  const results = await Promise.all([
    upload('/brief', small, { 'content-length': 100 }),
    upload('/brief/edited', small, { 'content-length': 100 }),
    upload('/brief/edited', small),
    upload('/alias', small, { 'content-length': 100 }),
    upload('/brief', large, { 'content-length': 1_000_000 }),
    upload('/brief', small.slice(8), { 'content-length': 100 }, false),
  ])
  expect(results.map((each) => each === small.join('') || each === large.join('') || each)).toEqual([
    ...[true, true, true, true, true],
    504,
  ])
})

test("a sub-request's last attempt is aborted when it times out", async () => {
  let isClosed = false
  let wasClosed = false
  upstream.respond = (request, response) => {
    request.socket.on('close', () => {
      isClosed = true
    })
    stall(request, response)
  }
  other.respond = async (_, response) => {
    await sleep(300)
    wasClosed = isClosed
    response.end()
  }
  expect([await gateway.json(`/asks?then=${other.url}`), wasClosed]).toEqual([504, true])
})

test.each([
  ["proxy('https://192.0.2.1')", ['upstream-address']],
  ["proxy('http://[2001:db8::1]:8080/a')", ['upstream-address']],
  ["proxy(env('API'))", ['upstream-address']],
  ["proxy('http://127.0.0.1:8080')", []],
  ["proxy('http://[::1]')", []],
  ["proxy('https://192.0.2.1'), { intended: ['upstream-address'] }", []],
  ["proxy('https://a.example'), { headers: { request: { set: { Host: 'b.example' } } } }", ['host-header']],
])('the build warns of what cannot work: %s', async (route, codes) => {
  const found = await diagnose(`[get('/', ${route})]`, {
    'wrangler.toml': '[vars]\nAPI = "https://192.0.2.2"',
  })
  expect(found.map(({ code, severity }) => severity === 'warning' && code)).toEqual(codes)
})
