import { gunzipSync, gzipSync } from 'node:zlib'
import { beforeAll, describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { diagnose } from '../../support/project.ts'
import { explainer } from '../../support/reports.ts'

const WRANGLER = {
  'wrangler.json': JSON.stringify({
    r2_buckets: [
      { binding: 'FILES', bucket_name: 'files' },
      { binding: 'SAME', bucket_name: 'files' },
    ],
  }),
}
const PAST = 'Sat, 01 Jan 2000 00:00:00 GMT'

describe('in the worker', () => {
  const gateway = useGateway(
    `{ notFound: bucket('FILES'), routes: [
      all('/private/*', bucket('FILES'), { auth: { bearer: env('TOKEN') } }),
      get('/v/{version}/{file+}', bucket('FILES', 'releases/{version}/{file}'), { headers: { response: { set: { 'x-a': '1' } } } }),
      get('/site/{page*}', bucket('FILES', 'site/{page}/index.html')),
      get('/cached/{file+}', bucket('FILES', '{file}'), { cache: { ttl: 60 }, auth: false }),
      get('/gone', rewrite('/v/1/app.js', { status: 410 })),
      get('/either', firstOf([bucket('FILES', 'missing'), rewrite('/v/1/app.js')]), { cache: { ttl: 60 } }),
      get('/indirect', firstOf([bucket('FILES', 'missing'), rewrite('/digits')]), { cache: { ttl: 60 } }),
      get('/odd', bucket('FILES', '100%41 é?.txt')),
    ] }`,
    WRANGLER,
    { r2Buckets: ['FILES'], bindings: { TOKEN: 'secret' } },
  )
  let etag: string
  let date: string
  beforeAll(async () => {
    const files = await gateway.miniflare.getR2Bucket('FILES', 'gateway')
    await files.put('digits', '0123456789', {
      httpMetadata: { contentType: 'text/x-digits', cacheControl: 'max-age=5' },
    })
    await files.put('empty', '')
    await files.put('releases/1/app.js', new Uint8Array(gzipSync('zipped')), {
      httpMetadata: { contentEncoding: 'gzip' },
    })
    for (const key of [
      'private/a',
      'releases/1/a b/é.css',
      'site/index.html',
      'site/a/index.html',
      '100%41 é?.txt',
    ])
      await files.put(key, key)
    ;({ etag, 'last-modified': date } = (await gateway.request('/digits')).headers)
  })

  test('an object comes with its metadata, for HEAD too', async () => {
    const headers = {
      'content-type': 'text/x-digits',
      'cache-control': 'max-age=5',
      'content-length': '10',
      'accept-ranges': 'bytes',
      etag,
    }
    expect(etag).toMatch(/^"\w+"$/)
    expect(await gateway.request('/digits?a=1')).toMatchObject({ status: 200, text: '0123456789', headers })
    expect(
      await gateway.request('/digits', { method: 'HEAD', headers: { range: 'bytes=1-2' } }),
    ).toMatchObject({ status: 200, text: '', headers })
    expect(await gateway.request('/digits', { method: 'DELETE' })).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD' },
    })
    expect((await gateway.request('/v/1/a%20b/%C3%A9.css')).headers['content-type']).toMatch(/^text\/css/)
  })

  test.each([
    ['/v/1/a%20b/%C3%A9.css', 'releases/1/a b/é.css'],
    ['/site', 'site/index.html'],
    ['/site/a/', 'site/a/index.html'],
    ['/odd', '100%41 é?.txt'],
  ])('%s is the key %s', async (path, key) => {
    expect((await gateway.request(path)).text).toBe(key)
    expect((await (await explainer(gateway.root))(path)).key).toBe(key)
  })

  test.each([
    ['/private/a', 401],
    ['/private%2Fa', 404],
    ['/%70rivate/a', 401],
    ['//private/a', 404],
    ['/v/1/../../private/a', 401],
    ['/', 404],
    ['/missing', 404],
    [`/${'é'.repeat(600)}`.replaceAll('é', '%C3%A9'), 404],
  ])('path %# gives no object', async (path, status) => {
    expect(await gateway.status(path)).toBe(status)
  })

  test.each([
    ['bytes=2-4', 206, '234', 'bytes 2-4/10'],
    ['bytes=7-', 206, '789', 'bytes 7-9/10'],
    ['bytes=-2', 206, '89', 'bytes 8-9/10'],
    ['bytes=0-0', 206, '0', 'bytes 0-0/10'],
    ['bytes=8-99999999999999999999999', 206, '89', 'bytes 8-9/10'],
    ['bytes=-50', 206, '0123456789', 'bytes 0-9/10'],
    ['bytes=10-', 416, expect.any(String), 'bytes */10'],
    ['bytes=99999999999999999999999-', 416, expect.any(String), 'bytes */10'],
    ['bytes=-0', 416, expect.any(String), 'bytes */10'],
    ['bytes=4-2', 200, '0123456789', undefined],
    ['bytes=0-1,4-5', 200, '0123456789', undefined],
    ['lines=1-2', 200, '0123456789', undefined],
  ])('Range: %s', async (range, ...expected) => {
    const { status, text, headers } = await gateway.request('/digits', { headers: { range } })
    expect([status, text, headers['content-range']]).toEqual(expected)
  })

  test('conditions, in the order of RFC 9110', async () => {
    const cases = [
      [{ 'if-none-match': etag }, 304],
      [{ 'if-none-match': `"other", W/${etag}` }, 304],
      [{ 'if-none-match': '*' }, 304],
      [{ 'if-none-match': 'unquoted', 'if-modified-since': date }, 200],
      [{ 'if-modified-since': date }, 304],
      [{ 'if-modified-since': PAST }, 200],
      [{ 'if-match': `W/${etag}` }, 412],
      [{ 'if-match': etag, 'if-unmodified-since': PAST }, 200],
      [{ 'if-unmodified-since': PAST, 'if-none-match': etag }, 412],
      [{ 'if-unmodified-since': 'never' }, 200],
      [{ range: 'bytes=50-', 'if-none-match': etag }, 304],
      [{ range: 'bytes=1-', 'if-range': etag }, 206],
      [{ range: 'bytes=1-', 'if-range': date }, 206],
      [{ range: 'bytes=1-', 'if-range': '"older"' }, 200],
    ]
    for (const [headers, status] of cases)
      expect([headers, await gateway.status('/digits', { headers })]).toEqual([headers, status])
    expect(await gateway.status('/empty', { headers: { range: 'bytes=0-' } })).toBe(200)
  })

  test.each(['/cached/releases/1/app.js', '/gone', '/either'])(
    '%s gives an encoded object as it is stored',
    async (path) => {
      for (let round = 0; round < 3; round++) {
        const { bytes } = await gateway.request(path, { headers: { 'accept-encoding': 'gzip' } })
        expect(gunzipSync(bytes).toString()).toBe('zipped')
        expect(await gateway.request(path)).toMatchObject({ headers: { 'content-encoding': 'gzip' } })
      }
    },
  )

  test('the cache keeps an object, but not what a rewrite gave', async () => {
    await expect.poll(async () => (await gateway.request('/cached/digits')).headers['x-cache']).toBe('HIT')
    expect((await gateway.request('/cached/digits', { headers: { range: 'bytes=2-3' } })).text).toBe('23')
    for (let round = 0; round < 5; round++)
      expect(await gateway.request('/indirect')).toMatchObject({
        text: '0123456789',
        headers: { 'x-cache': 'MISS' },
      })
  })

  test('an encoded object is not encoded again, behind a policy too', async () => {
    const { bytes, headers } = await gateway.request('/v/1/app.js', {
      headers: { 'accept-encoding': 'gzip' },
    })
    expect([gunzipSync(bytes).toString(), headers['x-a']]).toEqual(['zipped', '1'])
  })
})

test('the binding and the key are checked, and so is a second way to a guarded key', async () => {
  const found = await diagnose(
    `[get('/a', bucket('FILE')),
      get('/b', bucket('FILES', '{name}')),
      get('/paid/{file+}', bucket('FILES', 'store/paid/{file}'), { auth: { bearer: env('TOKEN') } }),
      get('/free/{file+}', bucket('SAME', 'store/free/{file}')),
      get('/any/{file+}', bucket('SAME', 'store/{file}'))]`,
    WRANGLER,
  )
  expect(found.map(({ route, code }) => `${route} ${code}`)).toEqual([
    'GET /a binding',
    'GET /b target',
    'GET /any/{file+} unguarded',
  ])
  expect(found[2].example.url).toMatch(/^\/any\/paid\//)
})
