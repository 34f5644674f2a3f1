import { describe, expect, test } from 'vitest'
import { error, useGateway } from '../support/gateway.ts'
import { serve } from '../support/workerd.ts'

const UUID = '123e4567-e89b-12d3-a456-426614174000'
const table = (patterns: (string | RegExp)[], options = '') =>
  `{ ${options} routes: [${patterns.map((each) => `get(${typeof each === 'string' ? JSON.stringify(each) : each}, 'echo')`)}] }`

/** Each row is a path, then the pattern and values that it must give, or a status. */
function matches(title: string, patterns: (string | RegExp)[], rows: unknown[][], options = '') {
  describe(title, () => {
    const gateway = useGateway(table(patterns, options))
    test.each(rows)('%s', async (path, expected, params = {}, args = undefined) => {
      const { status, json } = await gateway.request(path)
      if (typeof expected === 'number') return expect([status, json.error.code]).toEqual([expected, expected])
      expect([json.pattern, json.params]).toEqual([String(expected), params])
      if (args) expect(json.args).toEqual(args)
    })
  })
}

matches(
  'decoding',
  ['/', '/about', '/k/{a}', '/k/{a}/{b}', '/café/%7Bx%7D', '/100%25', '/up/:name'],
  [
    ['/k/x%2Fy', '/k/{a}', { a: 'x/y' }],
    ['/k/%2541', '/k/{a}', { a: '%41' }],
    ['/k/%25', '/k/{a}', { a: '%' }],
    ['/k/a+b', '/k/{a}', { a: 'a+b' }],
    ['/k/%F0%9F%8F%BF%2f', '/k/{a}', { a: '\u{1f3ff}/' }],
    ['/k/caf%C3%A9/org%3A7?x=/y', '/k/{a}/{b}', { a: 'café', b: 'org:7' }],
    ['/caf%c3%a9/%7bx%7d', '/café/%7Bx%7D'],
    ['/100%25', '/100%25'],
    ['/100%', 400],
    ['/k/%E9', 400],
    ['/k/%4', 400],
    ['/nowhere/%ED%BF%BF', 400],
    ['/', '/'],
    ['/about/', '/about'],
    ['/about//', 404],
    ['//about', 404],
    ['/About', 404],
    ['/%61bout', '/about'],
    ['/k/../about', '/about'],
    ['/k/%2e%2E/about', '/about'],
    ['/k\\x', '/k/{a}', { a: 'x' }],
    ['/k/', 404],
    ['/up/notes.csv', '/up/:name', { name: 'notes.csv' }],
  ],
)

const SHOP = ['/shop/cart', '/shop/{id}/info', '/{rest*}']
for (const patterns of [SHOP, SHOP.toReversed()]) {
  matches(`backtracking, with ${patterns[0]} first`, patterns, [
    ['/shop/cart/info', '/shop/{id}/info', { id: 'cart' }],
    ['/shop/cart/zz', '/{rest*}', { rest: 'shop/cart/zz' }],
    ['/', '/{rest*}', { rest: '' }],
  ])
}

matches(
  'precedence',
  [
    '/p/{r*}',
    /^\/p\/(\d+)\/(?<tail>.+)$/,
    '/p/{x}',
    '/p/{n:int}',
    '/p/{n:uint}',
    '/p/{a}.{b}',
    '/p/{a}.json',
    '/p/1',
    '/p',
    '/{id}',
  ],
  [
    ['/p', '/p'],
    ['/p/1', '/p/1'],
    ['/p/a.b.json', '/p/{a}.json', { a: 'a.b' }],
    ['/p/a.b.c', '/p/{a}.{b}', { a: 'a.b', b: 'c' }],
    ['/p/2', '/p/{n:uint}', { n: 2 }],
    ['/p/-2', '/p/{n:int}', { n: -2 }],
    ['/p/z', '/p/{x}', { x: 'z' }],
    ['/p/2/a/b', /^\/p\/(\d+)\/(?<tail>.+)$/, { 0: '2', tail: 'a/b' }, ['2', 'a/b']],
    ['/p/z/a', '/p/{r*}', { r: 'z/a' }],
    ['/', 404],
  ],
)

matches(
  'optional segments, rests and mixed segments',
  [
    '/r/{lang?}/list',
    '/o/:lang?/{page:uint?}',
    '/files/*',
    '/one/{rest+}',
    '/m/{a*}/x/{b*}',
    '/jobs/{id}:cancel',
    '/jobs:purge',
    '/js/{path+}.js',
    '/{id:id}-{title}',
  ],
  [
    ['/r/list', '/r/{lang?}/list', {}],
    ['/r/de/list', '/r/{lang?}/list', { lang: 'de' }],
    ['/o/3', '/o/:lang?/{page:uint?}', { page: 3 }],
    ['/o/de', '/o/:lang?/{page:uint?}', { lang: 'de' }],
    ['/files', '/files/*', { 0: '' }, []],
    ['/files/a%2Fb/c', '/files/*', { 0: 'a/b/c' }, ['a/b', 'c']],
    ['/filesx', 404],
    ['/one', 404],
    ['/one/a/b/', '/one/{rest+}', { rest: 'a/b' }],
    ['/m/q/x/x', '/m/{a*}/x/{b*}', { a: 'q/x', b: '' }],
    ['/m/x/y', '/m/{a*}/x/{b*}', { a: '', b: 'y' }],
    ['/jobs/9:cancel', '/jobs/{id}:cancel', { id: '9' }],
    ['/jobs:purge', '/jobs:purge'],
    ['/jobsX', 404],
    ['/js/a/b.js', '/js/{path+}.js', { path: 'a/b' }],
    [`/${UUID.replace('e', '0')}-hello`, '/{id:id}-{title}', { id: UUID.replace('e', '0'), title: 'hello' }],
  ],
)

const [DOCS, GREEDY, NO_ADMIN, TWICE, NO_SLASH] = [
  /^\/docs\/(.*)$/,
  /\/g\/(.+)\/(.+?)\.(a|b)?x/,
  /^\/u\/(?!admin)(\w+)/,
  /^\/t\/(\w+)-\1$/i,
  /bare\/([^/]+)/,
]
matches(
  'regular expressions',
  [DOCS, GREEDY, NO_ADMIN, TWICE, NO_SLASH],
  [
    ['/docs/', DOCS, { 0: '' }],
    ['/docs/a/b', DOCS, { 0: 'a/b' }],
    ['/g/a/b/c.d.x', GREEDY, { 0: 'a/b', 1: 'c.d' }, ['a/b', 'c.d', null]],
    ['/x/g/a/b.x', 404],
    ['/u/ada', NO_ADMIN, { 0: 'ada' }],
    ['/u/ada/more', 404],
    ['/u/admin', 404],
    ['/T/ab-ab', TWICE, { 0: 'ab' }],
    ['/t/ab-ba', 404],
    ['/bare/a%2Fb', NO_SLASH, { 0: 'a/b' }],
    ['/bare%2Fa', 404],
  ],
)

matches(
  'strict slashes',
  ['/', '/about', '/dir/', '/f/{r*}'],
  [
    ['/', '/'],
    ['/about/', 404],
    ['/dir/', '/dir/'],
    ['/dir', 404],
    ['/f/a/', '/f/{r*}', { r: 'a/' }],
    ['/f/', '/f/{r*}', { r: '' }],
  ],
  "trailingSlash: 'strict',",
)
matches(
  'any case',
  ['/Über/{id}', '/f/{a}.JSON'],
  [
    ['/%C3%BCBER/Ab', '/Über/{id}', { id: 'Ab' }],
    ['/F/Q.json', '/f/{a}.JSON', { a: 'Q' }],
  ],
  'caseSensitive: false,',
)
matches('merged slashes', ['/a/{b}'], [['//a///x//', '/a/{b}', { b: 'x' }]], 'mergeSlashes: true,')
matches(
  'a base path',
  ['/', 'a/{b}'],
  [
    ['/api', '/api'],
    ['/api/a/x', '/api/a/{b}', { b: 'x' }],
    ['/a/x', 404],
  ],
  "basePath: 'api/',",
)
matches(
  'declared order',
  ['/{a}/x', '/a/{b}'],
  [
    ['/a/x', '/{a}/x', { a: 'a' }],
    ['/a/y', '/a/{b}', { b: 'y' }],
  ],
  "order: 'declared',",
)
matches(
  'extensions and defaults',
  ['/posts', '/posts/{id:uint}', '/f/{path*}', '/list/{page:uint?}'],
  [
    ['/posts.json', '/posts', { _ext: 'json', page: 1 }],
    ['/posts/3.tar.gz', '/posts/{id:uint}', { id: 3, _ext: 'tar.gz', page: 1 }],
    ['/posts/3.xml', 404],
    ['/f/a/b.json', '/f/{path*}', { path: 'a/b', _ext: 'json', page: 1 }],
    ['/f.json', '/f/{path*}', { path: '', _ext: 'json', page: 1 }],
    ['/list/4', '/list/{page:uint?}', { page: 4 }],
  ],
  "extensions: ['json', '.tar.gz'], defaults: { page: 1 },",
)

describe('types', () => {
  const rows = [
    ['string', { 'a b': 'a b' }, []],
    ['int', { '-5': -5, '+5': 5, '9007199254740991': 9007199254740991 }, ['1.5', '-']],
    ['uint', { '007': 7 }, ['-1', '1\n']],
    ['float', { 2: 2, '.5': 0.5, '-1.25': -1.25 }, ['45.', '1e3']],
    ['email', { 'a.b+c@d.example': 'a.b+c@d.example' }, ['a@b', '@b.c', 'a/b@c.d']],
    ['uuid', { [UUID]: UUID }, [UUID.slice(1)]],
    ['slug', { 'a-1': 'a-1' }, ['A', 'a--b', '-a']],
    ['id', { 12: '12', [UUID]: UUID }, ['x']],
    ['alpha(3,5)', { abC: 'abC', abcde: 'abcde' }, ['ab', 'abcdef', 'ab1']],
    ['alnum(3)', { a1B: 'a1B' }, ['a1', 'a1B2']],
    ['lower(2,)', { ab: 'ab' }, ['a', 'AB']],
    ['upper(,2)', { A: 'A' }, ['ABC', 'a']],
    ['string(2)', { '😀é': '😀é' }, ['😀']],
    ['digit', { '007': '007' }, ['a']],
    ['xdigit', { fF0: 'fF0' }, ['g']],
    ['odigit', { 17: '17' }, ['8']],
    ['bit', { 10: '10' }, ['2']],
    ['year', { 2026: '2026' }, ['3000', '999']],
    ['month', { '09': '09' }, ['13', '9']],
    ['day', { 31: '31' }, ['32', '00']],
  ]
  const gateway = useGateway(
    table(rows.flatMap(([type], index) => [`/${index}/{v:${type}}`, `/mixed${index}/~{v:${type}}~`])),
  )
  test.each(rows.map((row, index) => [...row, index]))('%s', async (_type, good, bad, index) => {
    for (const path of [
      (text) => `/${index}/${encodeURIComponent(text)}`,
      (text) => `/mixed${index}/~${encodeURIComponent(text)}~`,
    ]) {
      for (const [text, value] of Object.entries(good))
        expect((await gateway.json(path(text))).params).toEqual({ v: value })
      for (const text of bad) expect(await gateway.status(path(text)), text).toBe(404)
    }
  })
  test('an integer that cannot be held exactly is a 400', async () => {
    expect(await gateway.json('/1/9007199254740993')).toEqual(error(400, 'Bad Request: v is too large.'))
    expect(await gateway.status(`/3/${'9'.repeat(400)}`)).toBe(400)
  })
})

test('where, types of your own and converters', async () => {
  await using gateway = await serve(
    String.raw`{
      types: { date: { pattern: /\d{4}\/\d{1,2}\/\d{1,2}/, parse: './lib/dates.ts#parse' }, hex: { pattern: '[0-9a-f]', lengths: true } },
      routes: [
        get('/blog/{d:date}/{id:uint}', 'echo'),
        get('/color/{c:hex(3)}', 'echo'),
        get('/tag/{t}', 'echo', { where: { t: /[a-z-]+/ } }),
        get('/safe/{t}', 'echo', { where: { t: /^[^/]+$/m } }),
        get('/page/{t}.html', 'echo', { where: { t: /(?!draft)\w+/ } }),
        get('/src/{path+}', 'echo', { where: { path: /.+\.ts/ } }),
      ] }`,
    {
      'lib/dates.ts': `import { HTTPException } from 'hono/http-exception'
        export function parse(text) {
          const [year, month, day] = text.split('/').map(Number)
          if (month > 12) throw new HTTPException(400, { message: 'no such month.' })
          return new Date(Date.UTC(year, month - 1, day))
        }`,
    },
  )
  expect((await gateway.json('/blog/2006/3/21/1234')).params).toEqual({
    d: '2006-03-21T00:00:00.000Z',
    id: 1234,
  })
  expect(await gateway.json('/blog/2006/13/21/1')).toEqual(error(400, 'Bad Request: no such month.'))
  const statuses = {
    '/color/0af': 200,
    '/color/0a': 404,
    '/tag/a-b': 200,
    '/tag/a1': 404,
    '/safe/a': 200,
    '/safe/a%2Fb': 404,
    '/safe/a%0A%2F': 404,
    '/page/a.html': 200,
    '/page/draft1.html': 404,
    '/src/a/b.ts': 200,
    '/src/a/b.js': 404,
  }
  for (const [path, status] of Object.entries(statuses)) expect(await gateway.status(path), path).toBe(status)
})

test('hosts', async () => {
  await using gateway = await serve(`{ routes: [
    get('/', 'echo', { name: 'any' }),
    get('/', 'echo', { name: 'deep', host: '*.example.com' }),
    get('/', 'echo', { name: 'tenant', host: '{tenant}.example.com' }),
    get('/', 'echo', { name: 'exact', host: ['API.example.com', 'bücher.test'] }),
    post('/only/{id}', 'echo', { host: 'api-{region:lower}.example.com' }),
  ] }`)
  const at = (host: string, path = '/', method = 'GET') => gateway.json(path, { method, headers: { host } })
  expect((await at('Api.Example.com:8443')).name).toBe('exact')
  expect((await at('api.example.com.')).name).toBe('exact')
  expect((await at('xn--bcher-kva.test')).name).toBe('exact')
  expect(await at('acme.example.com')).toMatchObject({ name: 'tenant', params: { tenant: 'acme' }, args: [] })
  expect((await at('a.b.example.com')).name).toBe('deep')
  for (const host of ['example.com', 'apixexample.com', 'api.example.com.other.test'])
    expect((await at(host)).name).toBe('any')
  expect((await at('api-eu.example.com', '/only/1', 'POST')).params).toEqual({ id: '1', region: 'eu' })
  expect((await at('api-eu.example.com', '/only/1')).error.code).toBe(405)
  expect((await at('example.com', '/only/1')).error.code).toBe(404)
  expect(await at('not a host')).toEqual(error(400, 'Bad Request: the host is not valid.'))
})

test('a path of 16 KB gets its answer from patterns that would make a backtracking engine stall; a longer one is a 414', async () => {
  await using gateway = await serve(
    table([
      '/a/{a}-{b}-{c}-{d}-{e}.x',
      '/b/{a*}/-/{b*}/-/{c*}/-/{d*}/x',
      /\/c\/(.*)-(.*)-(.*)-(.*)x/,
      '/d/{e:email}',
    ]),
  )
  for (const path of [
    `/a/${'-'.repeat(16000)}`,
    `/b${'/-'.repeat(8000)}`,
    `/c/${'-'.repeat(16000)}`,
    `/d/a@${'a.'.repeat(8000)}`,
  ]) {
    expect(await gateway.status(path)).toBe(404)
  }
  expect((await gateway.json(`/a/${'-'.repeat(16000)}.x`)).params.a).toHaveLength(15992)
  expect(await gateway.json(`/a/${'-'.repeat(17000)}.x`)).toEqual(error(414, 'URI Too Long'))
  expect(await gateway.status(`/d/a@b.c?${'q'.repeat(17000)}`)).toBe(414)
})

test('a node with more branches than one digit can count', async () => {
  const names = Array.from({ length: 200 }, (_, index) => String.fromCodePoint(0x4e00 + index))
  await using gateway = await serve(table(names.map((name) => `/${name}/{id}`)))
  for (const name of names)
    expect((await gateway.json(encodeURI(`/${name}/1`))).pattern).toBe(`/${name}/{id}`)
})
