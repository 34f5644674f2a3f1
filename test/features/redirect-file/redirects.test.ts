import { describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { cli, diagnose, project } from '../../support/project.ts'
import { changesBetween, explainer, findings } from '../../support/reports.ts'
import { serve } from '../../support/workerd.ts'

const TABLE = "[redirects('./_redirects')]"

describe('beside routes', () => {
  const gateway = useGateway(
    `{ headers: { response: { add: { 'x-table': '1' } } }, routes: [
      all('/*', respond('site')),
      get('/docs/api', respond('api')),
      get('/users/{name}', 'echo'),
      get('/slash', respond('slash')),
      get('/admin', respond('admin'), { auth: { bearer: env('TOKEN') } }),
      redirects('./_redirects'),
      redirects('old/_redirects', { host: 'old.example.com', priority: 1 }),
      group('/staff', { auth: { bearer: env('TOKEN') } }, [redirects('./staff.txt')]),
    ] }`,
    {
      _redirects: `/docs/* /manual/:splat 301
        /users/me /account
        /slash/ /slash 308
        /p/:name /users/:name 200
        /again /p/ann 200
        /backdoor /admin 200
        /go/* /:splat
        /lang/* https://:splat.example.com/
        /id/:id/:id2 /to/:id2/:id
        /many/:a-:b-:c-:d-:e-:f/*/end /:f`,
      'old/_redirects': '/* https://new.example.com/:splat 301',
      'staff.txt': '/staff/wiki https://wiki.example.com',
    },
    { bindings: { TOKEN: 'secret' } },
  )
  const outcome = async (path: string, init = {}) => {
    const { status, headers, text } = await gateway.request(path, init)
    return `${status} ${headers.location ?? (status === 200 ? text : '')}`.trim()
  }

  test.each([
    ['/docs/intro?a=1', '301 /manual/intro?a=1'],
    ['/docs', '200 site'],
    ['/docs/api', '200 api'],
    ['/users/me', '302 /account'],
    ['/slash/', '308 /slash'],
    ['/slash', '200 slash'],
    ['/again', '200 site'],
    ['/backdoor', '401'],
    ['/staff/wiki', '401'],
    ['/go//other.example', '302 /other.example'],
    ['/go/$&:splat', '302 /$&:splat'],
    ['/lang/de', '302 https://de.example.com/'],
    ['/lang/other.example/', '400'],
    ['/id/1/2', '302 /to/2/1'],
  ])('%s', async (path, expected) => {
    expect(await outcome(path)).toBe(expected)
  })

  test('a 200 is answered by the routes, and the table’s policies run once', async () => {
    expect(await gateway.request('/p/ann')).toMatchObject({
      json: { params: { name: 'ann' } },
      headers: { 'x-table': '1' },
    })
    expect((await gateway.request('/users/me')).headers['x-table']).toBe('1')
  })

  test('a file has the host and the guards that it inherits', async () => {
    expect(await outcome('/a/b', { headers: { host: 'old.example.com' } })).toBe(
      '301 https://new.example.com/a/b',
    )
    expect(await outcome('/staff/wiki', { headers: { authorization: 'Bearer secret' } })).toBe(
      '302 https://wiki.example.com/',
    )
  })

  test('a long path that nearly fits many values is not tried every way', async () => {
    expect(await outcome(`/many/${'-'.repeat(8000)}/${'/'.repeat(4000)}`)).toBe('200 site')
  })

  test('explain names the line, and routes the file', async () => {
    const explain = await explainer(gateway.root)
    expect(await explain('/docs/a')).toMatchObject({
      route: { pattern: '/docs/*', source: '_redirects:1' },
      status: 301,
      location: '/manual/a',
    })
    expect(await explain('/again')).toMatchObject({
      route: { line: 5 },
      status: 200,
      rewritten: { route: { pattern: '/*' } },
    })
    expect(cli(gateway.root, 'routes').output).toContain('redirects(_redirects, 10 rules)')
    expect(cli(gateway.root, 'openapi').status).toBe(0)
  })
})

test("under order: 'declared', the file has its place among the routes", async () => {
  const explain = await explainer(
    project(
      `{ order: 'declared', routes: [get('/a/*', 'echo'), redirects('_redirects'), get('/b/c', 'echo')] }`,
      {
        _redirects: '/a/b /one\n/b/* /two',
      },
    ),
  )
  expect([(await explain('/a/b')).target, (await explain('/b/c')).location]).toEqual(['echo', '/two'])
})

test('thousands of rules after one with a value all work', async () => {
  const lines = Array.from({ length: 3000 }, (_, index) =>
    index % 2 ? `/page-${index} /to/${index}` : `/:lang/${index}/* /to/n${index}/:lang/:splat`,
  )
  await using gateway = await serve(`{ strict: true, routes: ${TABLE} }`, { _redirects: lines.join('\n') })
  expect((await gateway.request('/page-2999')).headers.location).toBe('/to/2999')
  expect((await gateway.request('/de/2998/a/b')).headers.location).toBe('/to/n2998/de/a/b')
  expect(await gateway.status('/page-3001')).toBe(404)
})

test('hidden and unreadable lines are warnings at their lines', async () => {
  const lines = [
    ['# a comment'],
    ['/a /b # another'],
    ['/a /c', 'hidden-rule'],
    ['/blog/* /news/:splat'],
    ['/blog/first /news/1', 'hidden-rule'],
    ['/blog/:year/* /archive', 'hidden-rule'],
    ['/blog /news'],
    ['/x/:one /y'],
    ['/x/* /z'],
    ['/route /b', 'hidden-rule'],
    ['/beta /b'],
    ['/alone', 'unread-rule'],
    ['/c /d 404', 'unread-rule'],
    ['/forced /d 301!'],
    ['/c /d 301 Country=nz', 'unread-rule'],
    ['https://example.com/c /d'],
    ['https://example.com/c /e', 'hidden-rule'],
    ['https://*.example.com/c /d', 'unread-rule'],
    ['https://a.test/* https://b.test/:splat', 'redirect-loop'],
    ['https://b.test/* https://a.test/:splat', 'redirect-loop'],
    ['/c http://example.com', 'unread-rule'],
    ['/c https://example.com 200', 'unread-rule'],
    ['/*/c/* /d', 'unread-rule'],
    ['/app/* /index.html 200', 'unread-rule'],
    ['/search?q=1 /d', 'unread-rule'],
    ['/e/:id /f/:name', 'unread-rule'],
    ['/100% /d', 'hidden-rule'],
    ['/self/* /self/more/:splat', 'redirect-loop'],
    ['/into /self/'],
  ]
  const files = { _redirects: lines.map(([line]) => line).join('\n') }
  const routes = "get('/route', 'echo'), get('/beta', 'echo', { when: { cookie: { beta: true } } })"
  expect(await findings(`[redirects('./_redirects'), ${routes}]`, files)).toEqual(
    lines.flatMap(([, code], index) => (code ? `_redirects:${index + 1} warning ${code}` : [])),
  )
  const intended = "{ intended: ['hidden-rule', 'unread-rule', 'redirect-loop'] }"
  expect(
    await findings(`{ strict: true, routes: [redirects('./_redirects', ${intended}), ${routes}] }`, files),
  ).toEqual([])
})

test('a rule outside the basePath is hidden', async () => {
  const files = { _redirects: '/v1/a /b\n/a /b\n/b/* /b\n/:version/c /b' }
  expect(await findings(`{ basePath: '/v1', routes: ${TABLE} }`, files)).toEqual([
    '_redirects:2 warning hidden-rule',
    '_redirects:3 warning hidden-rule',
  ])
})

test('an empty file, as a failed export leaves, is a warning', async () => {
  expect(await findings(TABLE, { _redirects: '\n' })).toEqual(['_redirects:1 warning unread-rule'])
  expect(await findings(TABLE, { _redirects: '# none yet' })).toEqual([])
})

test('a missing file, another encoding and a loop through a rewrite fail the build', async () => {
  expect(await diagnose(TABLE)).toMatchObject([
    { severity: 'error', message: 'There is no file _redirects.' },
  ])
  expect(await diagnose(TABLE, { _redirects: Buffer.from('/a /b\n/caf\xe9 /b', 'latin1') })).toMatchObject([
    { code: 'encoding', message: expect.stringContaining('line 2') },
  ])
  expect(
    await diagnose("[redirects('_redirects'), get('/b', rewrite('/a'))]", { _redirects: '/a /b 200' }),
  ).toMatchObject([{ code: 'rewrite-loop', related: [{ file: '_redirects', line: 1 }] }])
})

test.each([
  ['a byte-order mark and CRLF', '\ufeff/café /a\r\n/b\t/c  301\r\n'],
  ['CR alone', '/café /a\r/b /c 301'],
  ['UTF-16', Buffer.from('\ufeff/café /a\r\n/b /c 301', 'utf16le')],
])('a file with %s is read', async (_, text) => {
  const explain = await explainer(project(`{ strict: true, routes: ${TABLE} }`, { _redirects: text }))
  expect([(await explain('/caf%C3%A9')).location, (await explain('/b')).status]).toEqual(['/a', 301])
})

test('diff compares rule by rule, and with the routes', async () => {
  const changes = await changesBetween(
    [
      "[redirects('_redirects'), get('/users/{id}', 'echo')]",
      { _redirects: '/same/:a /s/:a\n/gone /a\n/moved /b\n/swap/:a/:b /:a/:b\n/docs/* /d' },
    ],
    [
      "[redirects('_redirects'), get('/users/{id}', 'echo'), get('/docs/api', 'echo')]",
      { _redirects: '/new /n\n/users/me /me\n/moved /b 301\n/same/:b /s/:b\n/swap/:b/:a /:a/:b\n/docs/* /d' },
    ],
  )
  const breaking = changes
    .filter((change) => change.breaking)
    .map(({ kind, example }) => `${kind} ${example.url}`)
  expect(breaking.sort()).toEqual([
    'captured /users/me',
    'removed /gone',
    'target /docs/api',
    'target /moved',
    'target /swap/x/x1',
  ])
  expect(changes.filter((change) => !change.breaking).map(({ example }) => example.url)).toContain('/new')
  const files = { _redirects: '/a /b\n/c /d' }
  expect(
    await changesBetween(
      [TABLE, files],
      ["[redirects('_redirects', { auth: { bearer: env('T') } })]", files],
    ),
  ).toMatchObject([{ kind: 'auth-added' }])
})

test('to diff, a route that a rule replaces is no 404', async () => {
  const changes = await changesBetween(
    ["[get('/old/{id}', 'echo')]"],
    [TABLE, { _redirects: '/old/:id /new/:id' }],
  )
  expect(changes.map(({ message }) => message)).toEqual([
    'now goes to redirect(/new/:id, 302) instead of echo',
  ])
})

test("Netlify's `!` and sources with a host are read, and the first line that matches still wins", async () => {
  const _redirects = [
    '/first /kept 301!',
    'http://Old.test/* https://new.test/:splat 308!',
    'https://secure.test/* /never',
    'http://bücher.test/a/:id /books/:id',
    '/about /team',
  ].join('\n')
  await using gateway = await serve("[redirects('_redirects')]", { _redirects })
  const ask = async (host: string, path: string) => {
    const { status, headers } = await gateway.request(path, { headers: { host } })
    return `${status} ${headers.location}`
  }
  expect([
    await ask('old.test', '/first'),
    await ask('OLD.test', '/about?a=1'),
    await ask('secure.test', '/about'),
    await ask('xn--bcher-kva.test', '/a/7'),
    await ask('other.test', '/a/7'),
  ]).toEqual(['301 /kept', '308 https://new.test/about?a=1', '302 /team', '302 /books/7', '404 undefined'])
  expect((await (await explainer(gateway.root))('http://old.test/x')).route.pattern).toBe('http://old.test/*')
  const changed = _redirects.replace('new.test', 'newer.test')
  const changes = await changesBetween(
    ["[redirects('_redirects')]", { _redirects }],
    ["[redirects('_redirects')]", { _redirects: changed }],
  )
  expect(changes).toMatchObject([{ kind: 'target', example: { url: 'http://old.test/x' } }])
})
