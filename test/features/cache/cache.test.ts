import { request as httpRequest } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import * as zlib from 'node:zlib'
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { serveCache } from '../../support/cache.ts'
import { diagnose } from '../../support/project.ts'
import { answer, echo, hangUp, inTurn, stall, useUpstream } from '../../support/upstream.ts'

const CODE = `import { cors as honoCors } from 'hono/cors'
  import { requestId } from 'hono/request-id'
  export const id = requestId()
  export const cors = honoCors({ origin: (origin) => origin })
  export const later = async (c, next) => {
    await next()
    if (c.req.header('x-set')) c.header(...JSON.parse(c.req.header('x-set')))
    if (c.req.header('x-read')) { const text = await c.res.text(); c.res = undefined; c.res = new Response(text.toUpperCase()) }
  }
  export const earlier = (c, next) => { c.header(...JSON.parse(c.req.header('x-set') ?? '["x-none"]')); return next() }
  let count = 0
  export const counted = () => ({ count: ++count })
  export const packed = () => new Response(new Blob(['packed']).stream().pipeThrough(new CompressionStream('gzip')), {
    encodeBody: 'manual', headers: { 'content-encoding': 'gzip' } })
  export const inner = async (c) => c.text(await (await c.var.subrequest(c.req.query('path'))).text())
  export const handed = (c) => c.var.proxy('u')
  export const forget = (c) => c.var.clearCache(c.req.query('path'))`
const SERVICE = `export default { fetch: () => new Response('from a service', { headers: { 'content-encoding': 'gzip' } }) }`

const upstream = useUpstream()
let gateway: Awaited<ReturnType<typeof serveCache>>
beforeAll(async () => {
  // The gateway's clock runs ahead of the upstream's.
  upstream.server.prependListener('request', (_, response) => {
    response.sendDate = false
  })
  gateway = await serveCache(
    `{ upstreams: { u: { url: '${upstream.url}', breaker: false }, s: { service: 'SERVICE' },
      told: { url: '${upstream.url}', query: { set: { ip: from.address } } } }, intended: ['unguarded'], routes: [
      get('/plain/*', proxy('u'), { cache: true }),
      route(['PUT', 'POST', 'PROPFIND'], '/plain/*', proxy('u')),
      post('/elsewhere', proxy('u')),
      get('/guess/*', proxy('u'), { cache: { heuristic: true } }),
      get('/lenient/*', proxy('u'), { cache: { staleWhileRevalidate: 60, staleIfError: '1h' } }),
      get('/refreshed', 'own#counted', { cache: { ttl: 60, staleWhileRevalidate: 60 }, use: 'own#id' }),
      get('/alias/{id}', rewrite('/plain/{id}'), { use: 'own#later', headers: { request: { set: { 'x-for': from.header('x-from') } } } }),
      get('/inner', 'own#inner'), get('/forget', 'own#forget'),
      group('', { cache: { ttl: '1m', vary: ['X-Plan'] } }, [
        get('/open/*', proxy('u'), { cors: { origin: ['https://a.test', 'https://b.test'] }, requestId: true }),
        get('/closed', proxy('u'), { auth: { apiKey: { keys: [env('A'), env('B')], header: 'x-pass' }, forward: { 'x-who': 'subject' } } }),
        get('/when', proxy('u', '/one'), { when: { cf: { country: 'NZ' } } }), get('/when', proxy('u', '/two'), { when: { header: { 'x-two': true } } }),
        get('/when', proxy('u', '/three')),
        get('/id/*', 'own#counted', { use: 'own#id' }), get('/cors/*', 'own#counted', { use: 'own#cors' }),
        get('/later/*', proxy('u'), { use: 'own#later' }), get('/earlier/*', 'own#counted', { use: 'own#earlier' }),
        get('/told', proxy('told')), get('/first/*', firstOf([respond(null, { status: 404 }), proxy('u')])), get('/handed/*', 'own#handed'),
        get('/packed', 'own#packed'), get('/service', proxy('s')),
      ]),
    ] }`,
    { 'src/handlers/own.ts': CODE },
    {
      bindings: { A: 'a', B: 'b' },
      serviceBindings: { SERVICE: 'service' },
      workers: [{ name: 'service', script: SERVICE }],
    },
  )
})
afterAll(() => gateway.miniflare.dispose())

let id = 0
let path = ''
const under = (prefix: string) => `/${prefix}/${id}`
beforeEach(() => {
  id++
  path = under('plain')
})

const get = (headers = {}, at = path) => gateway.request(at, { headers })
const result = async (headers = {}, at = path) => (await get(headers, at)).headers['x-cache']
const says = (control: string, headers = {}, body: string | Buffer = 'kept') =>
  answer(200, { 'cache-control': control, ...headers }, body)
const delayed =
  (respond, milliseconds = 150) =>
  (request, response) =>
    setTimeout(() => respond(request, response), milliseconds)
const date = (seconds: number) => new Date(Date.now() + (gateway.clock() + seconds) * 1000).toUTCString()

/** A response is kept after it is sent, so ask until it is there. */
async function hit(headers = {}, at = path) {
  await expect.poll(() => result(headers, at), { interval: 5, timeout: 10_000 }).toBe('HIT')
  return get(headers, at)
}

/** Leaves time for a response to be kept, were it to be. */
async function isKept(at = path, headers = {}) {
  await get(headers, at)
  await sleep(30)
  return (await result(headers, at)) === 'HIT'
}

describe('what is kept', () => {
  test('a hit has the same body and headers, with CORS and the request id of its own request', async () => {
    path = under('open')
    upstream.respond = says('public, max-age=60', {
      etag: '"1"',
      'cache-status': 'Inner; hit',
      'x-text': 'caf\xc3\xa9',
    })
    const first = await get({ origin: 'https://a.test' })
    expect(first.headers['cache-status']).toBe('Inner; hit, Turnout; fwd=uri-miss; fwd-status=200; stored')
    await hit()
    gateway.pass(20)
    const reply = await get({ origin: 'https://b.test' })
    expect(reply).toMatchObject({
      text: 'kept',
      headers: {
        'cache-control': 'public, max-age=60',
        etag: '"1"',
        'x-text': first.headers['x-text'],
        age: expect.stringMatching(/^2\d$/),
        'cache-status': expect.stringMatching(/^Inner; hit, Turnout; hit; ttl=[34]\d$/),
        'access-control-allow-origin': 'https://b.test',
      },
    })
    expect(reply.headers['x-request-id']).not.toBe(first.headers['x-request-id'])
    expect(Object.keys(reply.headers).join()).not.toMatch(/turnout|cf-cache/)
    expect((await gateway.request(path, { method: 'HEAD' })).headers['x-cache']).toBe('HIT')
    expect(upstream.calls).toHaveLength(1)
  })

  test.each([
    [200, { 'cache-control': 'no-store' }],
    [200, { 'cache-control': 'Private, max-age=60' }],
    [200, { 'cache-control': 'max-age=60, s-maxage=0' }],
    [200, { 'cache-control': 'note="max-age=60, a", max-age=0' }],
    [200, { 'cache-control': 'max-age=1e3' }],
    [200, { 'cache-control': 'max-age=60', age: '60' }],
    [200, { 'cache-control': 'max-age=60', age: '-1' }],
    [200, { 'cache-control': 'max-age=60', date: 'Sun, 06 Nov 1994 08:49:37 GMT' }],
    [200, { expires: '3000' }],
    [200, { 'set-cookie': 'a=1' }],
    [200, { vary: 'a, *' }],
    [200, { 'content-type': 'Text/Event-Stream' }],
    [200, { 'cache-control': 'max-age=60', 'cdn-cache-control': 'no-store' }],
    [200, { 'cache-control': 'max-age=60', 'cdn-cache-control': 'No-Store' }],
    [200, { 'cache-control': 'private', 'cdn-cache-control': 'max-age=60' }],
    [200, { 'cache-control': 'no-store', 'cdn-cache-control': 'max-age="60"' }],
    [200, { 'cdn-cache-control': 'max-age=60', 'cloudflare-cdn-cache-control': 'max-age=0' }],
    [404, {}],
    [412, { 'cache-control': 'max-age=60' }],
    [599, { 'cache-control': 'max-age=60, must-understand' }],
  ])('a %i with %j is not, despite a ttl', async (status, headers) => {
    upstream.respond = answer(status, headers)
    expect(await isKept(under('open'))).toBe(false)
  })

  test.each([
    [200, { 'cache-control': 'MAX-AGE="60"' }],
    [200, { 'cache-control': 'note="no-store", max-age=60', age: '1, 90' }],
    [200, { 'cache-control': 'no-store', 'cdn-cache-control': 'max-age=60', expires: '0' }],
    [200, { 'cache-control': 'max-age=60', 'cdn-cache-control': '&&&' }],
    [200, { expires: 'Sat Nov  6 08:49:37 2094' }],
    [204, { 'cache-control': 'max-age=60' }],
    [302, { 'cache-control': 'max-age=60', location: '/a' }],
    [503, { 'cache-control': 'max-age=60' }],
  ])('a %i with %j is', async (status, headers) => {
    upstream.respond = answer(status, headers)
    expect((await hit()).status).toBe(status)
  })

  test("the response's own lifetime outranks the ttl, and a lifetime is guessed only on request", async () => {
    upstream.respond = says('max-age=20')
    await hit({}, under('open'))
    gateway.pass(21)
    expect(await result({}, under('open'))).toBe('MISS')
    upstream.respond = answer(200, { 'last-modified': date(-1000) })
    expect(await isKept()).toBe(false)
    await hit({}, under('guess'))
    gateway.pass(110)
    expect(await result({}, under('guess'))).toBe('MISS')
  })

  test.each([true, false])(
    'a body over 25 MB arrives whole and is not kept (length declared: %s)',
    async (isDeclared) => {
      const body = Buffer.alloc(25 * 2 ** 20 + 1)
      upstream.respond = says('max-age=60', isDeclared ? { 'content-length': body.length } : {}, body)
      expect((await get()).bytes.length).toBe(body.length)
      upstream.respond = answer(200)
      expect(await result()).toBe('MISS')
    },
  )

  test.each([{ 'content-length': 100 }, {}])('a body that breaks off is not kept (%j)', async (headers) => {
    upstream.respond = (_, response) => {
      response.writeHead(200, { 'cache-control': 'max-age=60', ...headers }).write('start')
      setTimeout(() => response.destroy(), 30)
    }
    await get().catch(() => {})
    upstream.respond = answer(200)
    expect(await result()).toBe('MISS')
  })

  test("a request's own directives count", async () => {
    upstream.respond = says('max-age=60')
    expect((await get({ 'cache-control': 'only-if-cached' })).status).toBe(504)
    await hit()
    for (const wish of ['no-cache', 'max-age=0', 'min-fresh=90'])
      expect(await result({ 'cache-control': wish })).toBe('MISS')
    for (const headers of [{ 'cache-control': 'no-store' }, { 'if-match': '"1"' }])
      expect((await get(headers)).headers['cache-status']).toBe('Turnout; fwd=bypass')
    const withBody = await gateway.request(path, { headers: { 'content-length': 1 }, body: 'a' })
    expect(withBody.headers['cache-status']).toBe('Turnout; fwd=bypass')
  })
})

describe("one caller's response is never served to another", () => {
  test('by identity, host, route or Vary', async () => {
    for (const key of ['a', 'b'])
      expect((await hit({ 'x-pass': key }, '/closed')).json.headers['x-who']).toBe(key.toUpperCase())
    expect((await get({}, '/closed')).status).toBe(401)
    for (const host of ['a.test', 'b.test'])
      expect((await hit({ host }, under('open'))).json.headers['x-forwarded-host']).toBe(host)
    for (const [headers, url] of [
      [{}, '/three'],
      [{ 'x-two': '' }, '/two'],
      [{}, '/three'],
    ])
      expect((await hit(headers, '/when')).json.url).toBe(url)

    upstream.respond = (request, response) =>
      says('max-age=60', { vary: 'X.Plan' }, request.headers['x.plan'])(request, response)
    for (const plan of ['free', 'gold']) expect((await hit({ 'x.plan': plan })).text).toBe(plan)
    for (const plan of ['free', 'gold']) expect(await result({ 'x.plan': plan })).toBe('HIT')
  })

  test.each('auth cookie token key secret session jwt user tenant signature plan'.split(' '))(
    'by x-%s',
    async (word) => {
      const name = `x-${word}`
      for (const value of ['one', undefined, 'two'])
        expect((await hit(value ? { [name]: value } : {}, under('open'))).json.headers[name]).toBe(value)
    },
  )

  test("by a value in an upstream's own edits", async () => {
    for (const ip of ['192.0.2.1', '192.0.2.2'])
      expect((await hit({ 'cf-connecting-ip': ip }, '/told')).json.url).toBe(`/told?ip=${ip}`)
  })

  test('by what a route that rewrites has set, or its middleware', async () => {
    upstream.respond = (request, response) =>
      says('max-age=60', {}, request.headers['x-for'] ?? '')(request, response)
    await get({ 'x-set': '["cache-control", "private"]' }, under('alias'))
    await sleep(30)
    expect(await result({}, under('alias'))).toBe('MISS')
    for (const name of ['ada', 'bob']) expect((await hit({ 'x-from': name }, under('alias'))).text).toBe(name)
    expect((await hit()).text).toBe('')
  })

  test("a hit has its own request's headers from middleware", async () => {
    const { json } = await hit({ 'x-request-id': 'first' }, under('id'))
    expect(await get({ 'x-request-id': 'second' }, under('id'))).toMatchObject({
      json,
      headers: { 'x-request-id': 'second' },
    })
    await hit({ 'x-set': '["x-mine", "1"]' }, under('earlier'))
    expect((await get({}, under('earlier'))).headers).not.toHaveProperty('x-mine')
    for (const origin of ['https://a.test', 'https://b.test'])
      expect((await hit({ origin }, under('cors'))).headers['access-control-allow-origin']).toBe(origin)
  })

  test.each([
    ['cache-control', 'private, no-store'],
    ['cache-control', 'no-cache'],
    ['cdn-cache-control', 'no-store'],
    ['set-cookie', 'a=1'],
    ['vary', 'x-set'],
  ])('middleware that sets %s: %s is heeded, before or after next()', async (...header) => {
    upstream.respond = says('max-age=60', { 'cloudflare-cdn-cache-control': 'max-age=60' })
    for (const at of [under('later'), under('earlier')]) {
      const { headers } = await get({ 'x-set': JSON.stringify(header) }, at)
      expect(headers['cache-status'].includes('stored')).toBe(header[0] === 'vary')
      await sleep(30)
      expect(await result({}, at)).toBe('MISS')
    }
  })
})

describe('conditions and ranges', () => {
  const MODIFIED = 'Sun, 06 Nov 1994 08:49:37 GMT'
  test.each([
    [{ 'if-none-match': '"0", W/"a,b"' }, 304, ''],
    [{ 'if-none-match': '"0"', 'if-modified-since': MODIFIED }, 200, '0123456789'],
    [{ 'if-modified-since': MODIFIED }, 304, ''],
    [{ 'if-modified-since': 'Sat, 05 Nov 1994 08:49:37 GMT' }, 200, '0123456789'],
    [{ range: 'bytes=2-4' }, 206, '234', 'bytes 2-4/10'],
    [{ range: 'bytes=-2', 'if-range': '"a,b"' }, 206, '89', 'bytes 8-9/10'],
    [{ range: 'bytes=8-99' }, 206, '89', 'bytes 8-9/10'],
    [{ range: 'bytes=10-' }, 416, '', 'bytes */10'],
    [{ range: 'bytes=2-', 'if-range': '"old"' }, 200, '0123456789'],
    [{ range: 'bytes=4-2' }, 200, '0123456789'],
  ])('a hit answers %j with %i', async (headers, status, text, range = undefined) => {
    upstream.respond = says('max-age=60', { etag: '"a,b"', 'last-modified': MODIFIED }, '0123456789')
    await hit()
    const reply = await get(headers)
    expect([reply.status, reply.text, reply.headers['content-range'], reply.headers.etag]).toEqual([
      status,
      text,
      range,
      '"a,b"',
    ])
    expect(upstream.calls).toHaveLength(1)
  })

  test('a stale response is revalidated, and takes the headers of the 304', async () => {
    upstream.respond = says('max-age=60', { etag: '"1"', 'x-a': 'old', 'x-b': 'old' })
    await hit()
    gateway.pass(61)
    upstream.respond = (request, response) =>
      response.writeHead(request.headers['if-none-match'] === '"1"' ? 304 : 500, { 'x-a': 'new' }).end()
    expect(await get({ 'if-none-match': '"0"' })).toMatchObject({
      status: 200,
      text: 'kept',
      headers: { 'x-a': 'new', 'x-b': 'old', 'cache-status': 'Turnout; fwd=stale; fwd-status=304; stored' },
    })
    expect(await get()).toMatchObject({ text: 'kept', headers: { 'x-a': 'new' } })
    expect(upstream.calls).toHaveLength(2)
  })

  test("a 304's cookie reaches only its own caller", async () => {
    upstream.respond = says('max-age=60', { etag: '"1"' })
    await hit()
    gateway.pass(61)
    upstream.respond = inTurn(answer(304, { 'set-cookie': 'a=1' }), says('max-age=60'))
    expect((await get()).headers['set-cookie']).toEqual(['a=1'])
    expect((await hit()).headers).not.toHaveProperty('set-cookie')
  })
})

describe('stale responses', () => {
  const SOURCES = [
    ['plain', 's-maxage=60, stale-while-revalidate=60, stale-if-error=3600'],
    ['lenient', 'max-age=60'],
  ]

  test.each(SOURCES)('%s: are served while one request revalidates', async (prefix, control) => {
    path = under(prefix)
    upstream.respond = says(control, {}, 'old')
    await hit()
    gateway.pass(61)
    upstream.respond = delayed(says(control, {}, 'new'))
    expect((await Promise.all([get(), get(), get()])).map(({ text }) => text)).toEqual(['old', 'old', 'old'])
    await expect.poll(async () => (await get()).text).toBe('new')
    expect(upstream.calls).toHaveLength(2)
  })

  test("a handler's is refreshed behind its caller's back, without that caller's headers", async () => {
    const { json } = await hit({}, '/refreshed')
    gateway.pass(61)
    expect(await get({ 'x-request-id': 'first' }, '/refreshed')).toMatchObject({
      json,
      headers: { 'x-request-id': 'first' },
    })
    await expect.poll(async () => (await get({}, '/refreshed')).json.count).toBe(json.count + 1)
    expect((await get({ 'x-request-id': 'last' }, '/refreshed')).headers['x-request-id']).toBe('last')
  })

  test.each(SOURCES)('%s: stand in for a failure, for as long as is allowed', async (prefix, control) => {
    path = under(prefix)
    upstream.respond = says(control)
    await hit()
    gateway.pass(200)
    for (const respond of [answer(503), hangUp]) {
      upstream.respond = respond
      expect(await get()).toMatchObject({ status: 200, text: 'kept' })
    }
    gateway.pass(3600)
    expect((await get()).status).toBe(502)
  })

  test.each(['max-age=60, must-revalidate', 's-maxage=60'])('are not served against %s', async (control) => {
    path = under('lenient')
    upstream.respond = says(control, { etag: '"1"' })
    await hit()
    gateway.pass(61)
    upstream.respond = answer(503)
    expect((await get({ 'cache-control': 'max-stale' })).status).toBe(503)
  })
})

describe('writes', () => {
  const CALLERS = [{}, { 'x-a': '1' }, { cookie: 'a' }, { cookie: 'a', 'x-a': '1', 'x-isolate': '' }]
  const write = (method: string, respond, at = path) => {
    upstream.respond = respond
    return gateway.request(at, { method })
  }

  test.each([
    ['another route', () => write('PUT', answer(204))],
    ['another spelling', () => write('POST', answer(303), `${path.replace('p', '%70')}/`)],
    ['Location', () => write('POST', answer(201, { location: path }), '/elsewhere')],
    ['code', () => get({}, `/forget?path=${path}`)],
  ])('%s clears a URL for every caller and variation', async (_, clear) => {
    upstream.respond = says('max-age=60', { vary: 'x-a' })
    for (const headers of CALLERS) await hit(headers)
    await hit({}, `${path}?other`)
    await clear()
    upstream.respond = answer(200)
    for (const headers of CALLERS) expect(await result(headers)).toBe('MISS')
    expect(await result({}, `${path}?other`)).toBe('HIT')
  })

  test("a failed write, a safe method and another host's Location clear nothing", async () => {
    upstream.respond = says('max-age=60')
    await hit({ host: 'a.test' })
    await hit()
    await write('PUT', answer(403))
    await write('PROPFIND', answer(207))
    await write('POST', answer(201, { location: `http://a.test${path}` }), '/elsewhere')
    expect([await result(), await result({ host: 'a.test' })]).toEqual(['HIT', 'HIT'])
  })

  test('a read that began before a write is not kept after it', async () => {
    let finish: () => void
    upstream.respond = (request, response) => {
      finish = () => says('max-age=60', {}, 'old')(request, response)
    }
    const slow = get({ 'x-isolate': '' })
    await expect.poll(() => finish).toBeDefined()
    await write('PUT', answer(204))
    finish()
    await slow
    await sleep(50)
    upstream.respond = says('max-age=60', {}, 'new')
    expect((await get()).text).toBe('new')
  })
})

describe('concurrent misses', () => {
  const many = (count: number, headers = (_: number) => ({})) =>
    Promise.all(Array.from({ length: count }, (_, index) => get(headers(index))))

  test('make one request for each variation', async () => {
    upstream.respond = delayed((request, response) =>
      says('max-age=60', { vary: 'x-a' }, request.headers['x-a'])(request, response),
    )
    const replies = await many(20, (index) => ({ 'x-a': index % 2 }))
    expect(replies.map(({ text }) => text).join('')).toBe('01'.repeat(10))
    expect(upstream.calls).toHaveLength(2)
    expect(replies.map(({ headers }) => headers['cache-status']).join()).toContain('collapsed')
  })

  test('each ask for themselves where the response is private, and then stop waiting for each other', async () => {
    upstream.respond = delayed((request, response) =>
      says('private', {}, request.headers['x-a'])(request, response),
    )
    expect((await many(4, (index) => ({ 'x-a': index }))).map(({ text }) => text).join('')).toBe('0123')
    const held = []
    upstream.respond = (_, response) => held.push(response) === 4 && held.map((each) => each.end())
    await many(4)
    expect(upstream.calls).toHaveLength(8)
  }, 5000)

  test('do not hang when the first is cancelled', async () => {
    upstream.respond = inTurn(stall, says('max-age=60'))
    const first = httpRequest(gateway.origin + path).on('error', () => {})
    first.end()
    await expect.poll(() => upstream.calls.length).toBe(1)
    const others = many(5)
    await sleep(50)
    first.socket.resetAndDestroy()
    expect((await others).map(({ text }) => text)).toEqual(Array(5).fill('kept'))
    expect(upstream.calls).toHaveLength(2)
  }, 4500)
})

describe('encoded bodies', () => {
  const TEXT = 'compress me '.repeat(100)
  // At settings that the runtime does not use, so that compressing again would show.
  const ENCODED = {
    gzip: zlib.gzipSync(TEXT, { level: 0 }),
    br: zlib.brotliCompressSync(TEXT, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 0 } }),
    deflate: zlib.deflateSync(TEXT),
    zstd: zlib.zstdCompressSync(TEXT),
  }
  const encoded = (encoding: string) =>
    says(
      'max-age=60',
      { 'content-encoding': encoding, 'content-length': ENCODED[encoding].length, etag: '"1"' },
      ENCODED[encoding],
    )

  test.each(Object.keys(ENCODED))(
    '%s passes byte for byte: missed, hit and revalidated',
    async (encoding) => {
      const headers = { 'accept-encoding': encoding }
      for (const at of [path, under('later'), under('first')]) {
        upstream.respond = encoded(encoding)
        const replies = [await get(headers, at), await hit(headers, at)]
        upstream.respond = answer(304)
        replies.push(await get({ ...headers, 'cache-control': 'no-cache' }, at))
        for (const reply of replies)
          expect([reply.headers['content-encoding'], reply.bytes]).toEqual([encoding, ENCODED[encoding]])
        upstream.respond = echo
        expect(await result({ 'accept-encoding': 'identity' }, at)).toBe('MISS')
      }
    },
  )

  test.each(['gzip', 'br'])(
    'middleware and sub-requests read %s decoded, missed and hit',
    async (encoding) => {
      upstream.respond = encoded(encoding)
      for (let turn = 0; turn < 2; turn++) {
        expect((await get({ 'x-read': '1' }, under('later'))).text).toBe(TEXT.toUpperCase())
        expect((await get({}, `/inner?path=${path}`)).text).toBe(TEXT)
      }
      expect(upstream.calls).toHaveLength(2)
    },
  )

  test('one that a handler has proxied is kept', async () => {
    upstream.respond = encoded('gzip')
    const headers = { 'accept-encoding': 'gzip' }
    for (const reply of [await get(headers, under('handed')), await hit(headers, under('handed'))])
      expect(`${zlib.gunzipSync(reply.bytes)}`).toBe(TEXT)
  })

  test("a bound service's is kept, and one that a handler has encoded is not", async () => {
    const headers = { 'accept-encoding': 'gzip' }
    for (const reply of [await get(headers, '/service'), await hit(headers, '/service')])
      expect(`${zlib.gunzipSync(reply.bytes)}`).toBe('from a service')
    expect(await isKept('/packed', headers)).toBe(false)
    expect(`${zlib.gunzipSync((await get(headers, '/packed')).bytes)}`).toBe('packed')
  })
})

test('a cache on a route that takes no GET is a warning', async () => {
  expect(
    await diagnose("{ cache: true, routes: [post('/a', 'echo'), post('/b', 'echo', { cache: true })] }"),
  ).toMatchObject([{ severity: 'warning', code: 'unused-cache', route: 'POST /b' }])
})
