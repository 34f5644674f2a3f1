// The cache's key leaves out what neither code nor an upstream can have seen, and nothing else.
import { beforeEach, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { answer, useUpstream } from '../../support/upstream.ts'

const upstream = useUpstream()
const gateway = useGateway(() => [
  `{ upstreams: {
      u: { url: '${upstream.url}' },
      strict: { url: '${upstream.url}', headers: { remove: ['Cookie'] }, query: { remove: ['utm'] } },
      listed: { url: '${upstream.url}', query: { allow: ['page'] } },
      told: { url: '${upstream.url}', headers: { set: { cookie: from.cookie('a') } }, query: { set: { utm: from.query('utm') } } },
      moved: { url: '${upstream.url}', headers: { remove: ['cookie'], set: { 'x-a': from.cookie('a'), 'x-b': from.query('utm') } }, query: { remove: ['utm'] } },
      uneven: { targets: [{ url: '${upstream.url}', headers: { remove: ['cookie'] } }, '${upstream.url}/other'] },
      sticky: { targets: ['${upstream.url}', '${upstream.url}/other'], headers: { remove: ['cookie'] }, sticky: { cookie: 'a' } },
    }, routes: [
      group('', { cache: true }, [
        ...['strict', 'listed', 'told', 'moved', 'uneven', 'sticky'].map((name) => get('/' + name + '/*', proxy(name))),
        get('/edited', proxy('u'), { headers: { request: { remove: ['cookie'] } } }),
        get('/moved-early', proxy('strict'), { headers: { request: { set: { 'x-a': from.cookie('a'), 'x-b': from.query('utm') } } } }),
        get('/watched', proxy('strict'), { use: 'own#pass' }),
        get('/either', firstOf([proxy('strict'), proxy('u')])),
        get('/by-code', 'own#handed'),
      ]),
      get('/moved-outside', rewrite('/strict/outside'), { headers: { request: { set: { 'x-a': from.cookie('a'), 'x-b': from.query('utm') } } } }),
      get('/alias', rewrite('/strict/alias')),
      put('/strict/*', proxy('u')),
      get('/forget', 'own#forget'),
    ] }`,
  {
    'src/handlers/own.ts': `export const pass = (c, next) => next()
      export const handed = (c) => c.var.proxy('strict')
      export const forget = (c) => c.var.clearCache(c.req.query('url'))`,
  },
  {
    entry: `import worker, { clearCache } from './.turnout/worker.js'
      export default { fetch: (request, env, ctx) => request.headers.has('x-clear')
        ? clearCache(request.url).then(() => new Response()) : worker.fetch(request, env, ctx) }`,
  },
])
beforeEach(() => {
  upstream.respond = answer(200, { 'cache-control': 'max-age=600', vary: 'Cookie' }, 'kept')
})
const result = async (path: string, cookie = 'a=1') =>
  (await gateway.request(path, { headers: { cookie } })).headers['x-cache']

test.each([
  ['/strict/a', 'HIT', 'HIT'],
  ['/alias', 'HIT', 'HIT'],
  ['/listed/a', 'MISS', 'HIT'],
  ['/edited', 'HIT', 'MISS'],
  ['/told/a', 'MISS', 'MISS'],
  ['/moved/a', 'MISS', 'MISS'],
  ['/moved-early', 'MISS', 'MISS'],
  ['/moved-outside', 'MISS', 'MISS'],
  ['/uneven/a', 'MISS', 'MISS'],
  ['/sticky/a', 'MISS', 'MISS'],
  ['/watched', 'MISS', 'MISS'],
  ['/either', 'MISS', 'MISS'],
  ['/by-code', 'MISS', 'MISS'],
])('at %s another cookie is a %s, and another utm a %s', async (path, byCookie, byQuery) => {
  expect([await result(`${path}?page=1&utm=1`), await result(`${path}?page=1&utm=1`)]).toEqual([
    'MISS',
    'HIT',
  ])
  expect(await result(`${path}?page=1&utm=1`, 'a=2')).toBe(byCookie)
  expect(await result(`${path}?page=1&utm=2`)).toBe(byQuery)
  expect(await result(`${path}?page=2&utm=1`)).toBe('MISS')
})

test.each([
  ['write', (url: string) => gateway.request(url, { method: 'PUT' })],
  ['handler', (url: string) => gateway.request(`/forget?url=${encodeURIComponent(url)}`)],
  ['export', (url: string) => gateway.request(url, { headers: { 'x-clear': '1' } })],
])('a URL with a removed key is still cleared: %s', async (name, clear) => {
  const [url, other] = [`/strict/${name}?page=1&utm=1`, `/strict/${name}?page=2&utm=1`]
  for (const each of [url, other]) expect([await result(each), await result(each)]).toEqual(['MISS', 'HIT'])
  await clear(url)
  expect([await result(url), await result(other)]).toEqual(['MISS', 'HIT'])
})
