import { request as httpRequest } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { beforeAll, expect, test } from 'vitest'
import { freePort } from '../../support/dev-server.ts'
import { error, useGateway } from '../../support/gateway.ts'
import { answer, echo, hangUp, inTurn, stall, useUpstream } from '../../support/upstream.ts'

const [one, two] = [useUpstream(), useUpstream()]
let down = ''
beforeAll(async () => {
  down = `http://127.0.0.1:${await freePort()}`
})
const gateway = useGateway(() => {
  const [a, b] = [one.url, two.url]
  const upstreams = {
    slow: { url: a, timeout: '200ms', breaker: false },
    down: { url: down },
    retry: { url: a, timeout: '2s', retries: { count: 2, backoff: '5ms', buffer: '1kb' }, breaker: false },
    eager: { url: a, retries: { count: 1, methods: ['post'] }, breaker: false },
    fragile: { url: a, breaker: { failures: 2, cooldown: '3s' } },
    uploads: { url: a, timeout: '1500ms', breaker: { failures: 2 } },
    weighted: { targets: [{ url: a, weight: 4 }, b] },
    byHeader: { targets: [a, b], sticky: { header: 'x-user' }, breaker: false },
    byCookie: { targets: [a, b], sticky: { cookie: 'sid' } },
    standby: { targets: [down, { url: b, weight: 0 }], breaker: { failures: 1 } },
  }
  const routes = Object.keys(upstreams).map((name) => `all('/${name}', proxy('${name}'))`)
  return [
    `{ log: true, upstreams: ${JSON.stringify(upstreams)}, routes: [${routes}, get('/once', proxy('retry'), { retries: false })] }`,
  ]
})

test('a stalled upstream is a 504, and one that is down a 502', async () => {
  one.respond = stall
  expect(await gateway.json('/slow')).toEqual(error(504, 'Gateway Timeout'))
  expect(await gateway.json('/down')).toEqual(error(502, 'Bad Gateway'))
})

test('idempotent requests are retried after a reset, a timeout or a 503, with their bodies', async () => {
  one.respond = inTurn(hangUp, stall, echo)
  expect(await gateway.json('/retry', { method: 'PUT', body: 'again' })).toMatchObject({
    body: 'again',
    headers: { 'content-length': '5' },
  })
  one.respond = inTurn(answer(503), hangUp, echo)
  expect((await gateway.json('/retry', { method: 'PUT', body: ['in ', 'chunks'] })).body).toBe('in chunks')
  await expect.poll(() => gateway.logs.at(-1)).toMatch(/"status":200.*"upstream":"retry","attempts":3/)
})

test("when retries run out, the upstream's last answer stands", async () => {
  one.respond = answer(503, {}, 'busy')
  expect(await gateway.request('/retry')).toMatchObject({ status: 503, text: 'busy' })
  expect(one.calls).toHaveLength(3)
})

test.each([
  ['a POST', '/retry', { method: 'POST', body: 'x' }],
  ['a body over the buffer', '/retry', { method: 'PUT', body: 'x'.repeat(2000) }],
  ['a chunked body over the buffer', '/retry', { method: 'PUT', body: ['x'.repeat(900), 'x'.repeat(900)] }],
  ['a route that switches retries off', '/once', {}],
])('%s is sent once', async (_, path, init) => {
  one.respond = hangUp
  expect(await gateway.status(path, init)).toBe(502)
  expect(one.calls).toHaveLength(1)
})

test('a chunked body over the buffer still arrives whole', async () => {
  const chunks = Array.from({ length: 50 }, (_, index) => `${index}`.repeat(3000))
  expect((await gateway.json('/retry', { method: 'PUT', body: chunks })).body).toBe(chunks.join(''))
})

test('POST is retried where that is opted in', async () => {
  one.respond = inTurn(hangUp, echo)
  expect((await gateway.json('/eager', { method: 'POST', body: 'x' })).body).toBe('x')
})

test('a response that has begun is never retried', async () => {
  one.respond = (request, response) =>
    response
      .writeHead(200, { 'content-length': '10' })
      .write('half', () => setTimeout(() => request.socket.destroy(), 50))
  await expect(gateway.request('/retry')).rejects.toThrow()
  expect(one.calls).toHaveLength(1)
})

test('the circuit opens, lets one probe through after its cooldown, and closes', async () => {
  one.respond = hangUp
  expect([
    await gateway.status('/fragile'),
    await gateway.status('/fragile', { method: 'POST', body: 'x' }),
  ]).toEqual([502, 502])
  expect(await gateway.request('/fragile')).toMatchObject({
    json: error(503, 'Service Unavailable'),
    headers: { 'retry-after': expect.stringMatching(/^[123]$/) },
  })
  expect(one.calls).toHaveLength(2)
  await sleep(3050)
  one.respond = (request, response) => setTimeout(echo, 1000, request, response)
  expect((await Promise.all([1, 2, 3].map(() => gateway.status('/fragile')))).sort()).toEqual([200, 503, 503])
  expect(await gateway.status('/fragile')).toBe(200)
})

test('clients that stall or leave in mid-upload do not open the circuit', async () => {
  async function abandon(wait: number) {
    const request = httpRequest(`${gateway.origin}/uploads`, {
      method: 'POST',
      headers: { 'content-length': 100 },
    }).on('error', () => {})
    request.write('x')
    await sleep(wait)
    request.destroy()
  }
  // The first round finds the target healthy, and the second finds it under suspicion.
  for (const _ of [1, 2]) await Promise.all([100, 100, 1700, 1700].map(abandon))
  expect(await gateway.status('/uploads')).toBe(200)
})

test('weights share the requests', async () => {
  for (let count = 0; count < 300; count++) await gateway.request('/weighted')
  // 60 are expected, and these bounds are five standard deviations away.
  expect(two.calls.length).toBeGreaterThan(25)
  expect(two.calls.length).toBeLessThan(95)
})

test.each([
  ['/byHeader', (user) => ({ 'x-user': `u${user}` })],
  ['/byCookie', (user) => ({ cookie: `other=${Math.random()}; sid=u${user}` })],
])('%s keeps each caller on one target, and uses both', async (path, headersOf) => {
  const targets = () =>
    Promise.all(
      Array.from(
        { length: 30 },
        async (_, user) => (await gateway.json(path, { headers: headersOf(user) })).headers.host,
      ),
    )
  const first = await targets()
  expect(await targets()).toEqual(first)
  expect(new Set(first).size).toBe(2)
})

test('a failed target hands over to the next; with its circuit open, even a POST does', async () => {
  one.respond = hangUp
  for (let user = 0; user < 10; user++)
    expect(await gateway.status('/byHeader', { headers: { 'x-user': `${user}` } })).toBe(200)
  expect(await gateway.status('/standby')).toBe(200)
  expect((await gateway.json('/standby', { method: 'POST', body: 'x' })).body).toBe('x')
})
