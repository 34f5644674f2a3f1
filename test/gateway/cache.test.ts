import { setTimeout as sleep } from 'node:timers/promises'
import * as zlib from 'node:zlib'
import { expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { answer, useUpstream } from '../support/upstream.ts'

const upstream = useUpstream()
const gateway = useGateway(() => [
  `{ cache: { ttl: '1m', vary: ['X-Plan'] }, cors: { origin: ['https://a.test', 'https://b.test'] }, requestId: true, routes: [
    all('/open/*', proxy('${upstream.url}')),
    get('/closed', proxy('${upstream.url}'), { auth: { apiKey: { keys: [env('A'), env('B')], header: 'x-pass' }, forward: { 'x-who': 'subject' } } }),
  ] }`,
  {},
  { bindings: { A: 'a', B: 'b' } },
])

/** A response is stored after it is sent, so ask until it is there. */
async function hit(path: string, headers = {}) {
  await expect
    .poll(async () => (await gateway.request(path, { headers })).headers['x-cache'], { timeout: 10_000 })
    .toBe('HIT')
  return gateway.request(path, { headers })
}

test('a hit has the same body and headers, with CORS and the request id of its own request', async () => {
  upstream.respond = answer(200, { 'cache-control': 'public, max-age=60', etag: '"1"' }, 'kept')
  const first = await hit('/open/a', { origin: 'https://a.test' })
  upstream.calls = []
  const reply = await gateway.request('/open/a', { headers: { origin: 'https://b.test' } })
  expect(reply).toMatchObject({
    text: 'kept',
    headers: {
      'cache-control': 'public, max-age=60',
      etag: '"1"',
      'access-control-allow-origin': 'https://b.test',
    },
  })
  expect(reply.headers['x-request-id']).not.toBe(first.headers['x-request-id'])
  expect(Object.keys(reply.headers).join()).not.toContain('turnout')
  await gateway.request('/open/a', { method: 'HEAD' })
  expect(upstream.calls).toEqual([])
  for (const init of [
    { method: 'POST' },
    { headers: { 'cache-control': 'no-cache' } },
    { headers: { range: 'bytes=0-1' } },
  ])
    await gateway.request('/open/a', init)
  await gateway.request('/open/a?other')
  expect(upstream.calls).toHaveLength(4)
})

test.each([
  [200, { 'cache-control': 'no-store' }],
  [200, { 'cache-control': 'Private, max-age=60' }],
  [200, { 'cache-control': 'max-age=60, s-maxage=0' }],
  [200, { 'cache-control': 'max-age=60', age: '60' }],
  [200, { expires: '0' }],
  [200, { 'set-cookie': 'a=1' }],
  [200, { vary: '*' }],
  [404, {}],
  [500, { 'cache-control': 'max-age=60' }],
])('a %i with %j is not kept', async (status, headers) => {
  upstream.respond = answer(status, headers)
  await gateway.request('/open/never')
  await sleep(100)
  await gateway.request('/open/never')
  expect(upstream.calls).toHaveLength(2)
})

test("the response's own lifetime outranks the ttl", async () => {
  upstream.respond = answer(200, { 'cache-control': 'max-age=1' })
  await hit('/open/brief')
  await sleep(1100)
  expect((await gateway.request('/open/brief')).headers['x-cache']).toBe('MISS')
})

test('Vary is honoured', async () => {
  upstream.respond = (request, response) =>
    response.writeHead(200, { vary: 'Accept-Language' }).end(request.headers['accept-language'])
  for (const language of ['en', 'de', 'en'])
    expect(await hit('/open/vary', { 'accept-language': language })).toMatchObject({
      text: language,
      headers: { vary: 'Accept-Language, Origin' },
    })
})

test("one caller's response is never served to another", async () => {
  for (const key of ['a', 'b'])
    expect((await hit('/closed', { 'x-pass': key })).json.headers['x-who']).toBe(key.toUpperCase())
  expect(await gateway.status('/closed')).toBe(401)
  for (const name of ['authorization', 'cookie', 'x-api-key', 'x-plan']) {
    for (const value of ['one', 'two'])
      expect((await hit('/open/me', { [name]: value })).json.headers[name]).toBe(value)
    expect((await hit('/open/me')).json.headers[name]).toBeUndefined()
  }
})

test.each([
  ['gzip', zlib.gzipSync, zlib.gunzipSync],
  ['br', zlib.brotliCompressSync, zlib.brotliDecompressSync],
  ['deflate', zlib.deflateSync, zlib.inflateSync],
  ['zstd', zlib.zstdCompressSync, zlib.zstdDecompressSync],
])('a body in %s survives, missed and hit', async (encoding, encode, decode) => {
  const text = 'compress me '.repeat(100)
  upstream.respond = answer(
    200,
    { 'content-encoding': encoding, 'content-length': encode(text).length },
    encode(text),
  )
  const headers = { 'accept-encoding': encoding }
  for (const reply of [
    await gateway.request(`/open/${encoding}`, { headers }),
    await hit(`/open/${encoding}`, headers),
  ]) {
    expect((reply.headers['content-encoding'] ? decode(reply.bytes) : reply.bytes).toString()).toBe(text)
  }
})
