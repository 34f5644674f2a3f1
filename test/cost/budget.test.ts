// All that the gateway holds of bodies draws on one budget. Past it, a request is refused or does without, but is never cut.
import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { type ClientRequest, type IncomingMessage, request, type ServerResponse } from 'node:http'
import { afterEach, beforeEach, describe, expect, test } from 'vitest'
import { watch, watchedEntry } from '../support/callers.ts'
import { error, useGateway } from '../support/gateway.ts'
import { useUpstream } from '../support/upstream.ts'

const MB = 2 ** 20
const upstream = useUpstream()
const gateway = useGateway(() => [
  `{ upstreams: { u: { url: '${upstream.url}', breaker: false }, following: { url: '${upstream.url}', followRedirects: true } }, routes: [
    put('/checked/*', proxy('u'), { body: {}, bodyLimit: '40mb', use: [(c, next) => next()] }),
    put('/alone/*', proxy('u'), { body: {}, bodyLimit: '40mb' }),
    put('/limited', proxy('u'), { bodyLimit: '4mb' }),
    put('/plain', proxy('u')),
    put('/retried/*', proxy('u'), { retries: { count: 1, backoff: 1, buffer: '40mb' } }),
    put('/either/*', firstOf([proxy('u'), proxy('u', '/second')])),
    put('/followed/*', proxy('following')),
    put('/mirrored', proxy('u'), { mirror: { upstream: 'u', path: '/copy' } }),
    get('/cached/*', proxy('u'), { cache: true }),
  ] }`,
  {},
  { entry: watchedEntry() },
])
const { skip } = watch(gateway)

const JSON_TYPE = { 'content-type': 'application/json' }
const text = (bytes: number) => Buffer.from(`"${randomBytes(bytes / 2 - 1).toString('hex')}"`)
const hashOf = (bytes: Buffer) => createHash('md5').update(bytes).digest('hex')
const BODY = text(MB / 2)
const DOWNLOAD = randomBytes(16 * MB)
// Small to send, and estimated at 62 of the budget's 64 MB once parsed.
const FILLER = `[${Array(890_000).fill('[]')}]`
const put = (path: string, body: unknown = BODY) =>
  gateway.request(path, { method: 'PUT', headers: JSON_TYPE, body })

let clients: ClientRequest[] = []
let waiting: ServerResponse[] = []
let received = 0
function open(path: string, options = {}) {
  const client = request(gateway.origin + path, { agent: false, ...options }).on('error', () => {})
  clients.push(client)
  return client
}
const begin = (path: string, length: number) =>
  open(path, { method: 'PUT', headers: { ...JSON_TYPE, 'content-length': length } })
const responseTo = async (client: ClientRequest) => (await once(client, 'response'))[0] as IncomingMessage

/** The path's last segment tells the upstream what to do. Its usual answer is the hash of the body. */
beforeEach(() => {
  received = 0
  upstream.respond = async (incoming, response) => {
    const last = incoming.url.split('/').at(-1)
    if (incoming.method === 'GET') {
      const length = last === 'chunked' ? {} : { 'content-length': DOWNLOAD.length }
      return response.writeHead(200, { 'cache-control': 'max-age=600', ...length }).end(DOWNLOAD)
    }
    const chunks = []
    incoming.on('data', (chunk) => {
      chunks.push(chunk)
      received += chunk.length
    })
    incoming.on('end', () => {
      if (last === 'wait') waiting.push(response)
      else response.writeHead(+last || 200, { location: '/second' }).end(hashOf(Buffer.concat(chunks)))
    })
  }
})
afterEach(async () => {
  for (const client of clients) client.socket?.resetAndDestroy()
  for (const response of waiting) response.end()
  ;[clients, waiting] = [[], []]
  await expect
    .poll(async () => (await skip(4)) && (await put('/checked/a', FILLER)).status, { timeout: 5000 })
    .toBe(200)
})

async function fill() {
  const client = begin('/checked/wait', FILLER.length).end(FILLER)
  await expect.poll(() => waiting.length, { timeout: 5000 }).toBe(1)
  return client
}

test('a body that must be read gets a 503 while the budget is full, and passes as soon as it is not', async () => {
  const first = await fill()
  const large = text(2 * MB)
  const refused = await responseTo(begin('/checked/a', large.length).end())
  expect([refused.statusCode, refused.headers['retry-after']]).toEqual([503, '1'])
  expect(JSON.parse(`${Buffer.concat(await refused.toArray())}`)).toEqual(
    error(503, 'Service Unavailable: there is no memory for the body now.'),
  )
  const chunked = open('/limited', { method: 'PUT' })
  chunked.write(large)
  expect((await responseTo(chunked)).statusCode).toBe(503)
  expect((await put('/checked/a', `[${Array(50_000).fill('{}')}]`)).status).toBe(503)
  expect((await put('/checked/a', '{}')).status).toBe(200)
  expect(upstream.calls).toHaveLength(2)

  waiting[0].end()
  await responseTo(first)
  expect((await put('/checked/a', large)).text).toBe(hashOf(large))
})

test('what can do without a buffer does, and what would answer differently is refused', async () => {
  const outcomes = async () => {
    const found = []
    for (const path of [
      '/plain',
      '/retried/502',
      '/either/200',
      '/either/404',
      '/followed/307',
      '/mirrored',
    ]) {
      const { status, text } = await put(path)
      found.push(text === hashOf(BODY) ? status : `refused with ${status}`)
    }
    return found
  }
  const count = (path: string) => upstream.calls.filter((call) => call.endsWith(path)).length
  expect(await outcomes()).toEqual([200, 502, 200, 200, 200, 200])
  await expect.poll(() => [count('/502'), count('/copy')]).toEqual([2, 1])
  await fill()
  expect(await outcomes()).toEqual([200, 502, 200, 'refused with 503', 'refused with 503', 200])
  const { bytes, headers } = await gateway.request('/cached/full')
  expect([bytes.equals(DOWNLOAD), headers['cache-status']]).toEqual([
    true,
    'Turnout; fwd=uri-miss; fwd-status=200',
  ])
  expect([count('/502'), count('/copy')]).toEqual([3, 1])
})

test('a request keeps its share for as long as it lives, and loses it once it is cancelled', async () => {
  const first = await fill()
  const status = async () => (await put('/checked/a', `[${Array(50_000).fill('{}')}]`)).status
  await skip(10)
  await new Promise((resolve) => setTimeout(resolve, 700))
  expect(await status()).toBe(503)
  first.socket.resetAndDestroy()
  await once(waiting[0], 'close')
  await skip(4)
  expect(await status()).toBe(200)
})

test('a parsed body is let go once no code can ask for it', async () => {
  begin('/alone/wait', FILLER.length).end(FILLER)
  await expect.poll(() => waiting.length, { timeout: 5000 }).toBe(1)
  expect((await put('/checked/a', text(4 * MB))).status).toBe(200)
})

test('one request alone may hold more than the budget', async () => {
  const body = text(24 * MB)
  expect((await put('/checked/a', body)).text).toBe(hashOf(body))
})

describe('a slow client', () => {
  test('cannot fill the budget by declaring a length', async () => {
    for (let count = 0; count < 8; count++) begin('/checked/a', 9 * MB).write('"')
    await put('/plain')
    expect((await put('/checked/a', text(9 * MB))).status).toBe(200)
  })

  test('loses what it has sent to a request that needs the room', async () => {
    const body = text(12 * MB)
    const slow = begin('/checked/a', body.length)
    await new Promise((resolve) => slow.write(body.subarray(0, -1), resolve))
    const answered = responseTo(slow)
    await expect
      .poll(async () => (await skip(2.1)) && (await put('/checked/a', FILLER)).status, { timeout: 5000 })
      .toBe(200)
    expect((await answered).statusCode).toBe(503)
  })

  test('loses its replay buffer likewise, and its upload still arrives whole', async () => {
    const body = text(8 * MB)
    const slow = begin('/retried/502', body.length)
    slow.write(body.subarray(0, -1))
    await expect.poll(() => received, { timeout: 5000 }).toBe(body.length - 1)
    await skip(2.1)
    // This one would fit only alone, and the upload keeps the buffer that it reads into.
    expect((await responseTo(begin('/checked/a', 39 * MB).end())).statusCode).toBe(503)
    expect((await put('/checked/a', text(MB))).status).toBe(200)
    const response = await responseTo(slow.end('"'))
    expect(`${Buffer.concat(await response.toArray())}`).toBe(hashOf(body))
    expect(upstream.calls).toEqual(['PUT /retried/502', 'PUT /checked/a'])
  })

  test.each(['declared', 'chunked'])('pins nothing by pausing on a cache miss (%s)', async (kind) => {
    const paused = []
    for (const index of [1, 2, 3]) {
      const path = `/cached/${index}/${kind}`
      paused.push(await responseTo(open(path).end()))
      // It waits for the first request's response to be stored.
      expect((await gateway.request(path, { method: 'HEAD' })).headers['x-cache']).toBe('HIT')
    }
    for (const response of paused) expect(Buffer.concat(await response.toArray()).equals(DOWNLOAD)).toBe(true)
  })
})

test.each([{ 'content-length': 100 }, {}])(
  'a cache miss that breaks off breaks for its client (%j)',
  async (length) => {
    const { respond } = upstream
    upstream.respond = (_, response) => {
      waiting.push(response)
      response.writeHead(200, { 'cache-control': 'max-age=600', ...length }).write('start')
    }
    const response = await responseTo(open(`/cached/broken/${Object.keys(length)}`).end())
    upstream.respond = respond
    // Nobody can know yet whether a body of unknown length will fit.
    expect(response.headers['cache-status'].includes('stored')).toBe('content-length' in length)
    waiting[0].destroy()
    await expect(response.toArray()).rejects.toThrow()
  },
)
