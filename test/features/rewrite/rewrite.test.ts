import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { cli, diagnose } from '../../support/project.ts'
import { changesBetween, explainer } from '../../support/reports.ts'
import { answer, echo, inTurn, useUpstream } from '../../support/upstream.ts'

const bearer = (token: string) => ({ headers: { authorization: `Bearer ${token}` } })

describe('in the worker', () => {
  const upstream = useUpstream()
  const gateway = useGateway(() => [
    `{ log: true, requestId: true,
      headers: { request: { add: { via: 'gateway' } }, response: { add: { 'x-seen': '1' } } },
      notFound: rewrite('/up/404.html', { status: 404 }),
      routes: [
        all('/up/{rest*}', proxy('${upstream.url}', '/{rest}')),
        all('/old/{rest*}', rewrite('/up/{rest}?from=old')),
        get('/new/{id:uint}', 'own', { name: 'new' }),
        get('/legacy/{id}', rewrite('/new/{id}')),
        get('/file/{name}.txt', rewrite('/up/{name}/x')),
        post('/read', rewrite('/up/read'), { use: 'own#reads' }),
        get('/admin', 'own#admin', { auth: { bearer: env('ADMIN') } }),
        get('/to-admin', rewrite('/admin')),
        group('/in', { auth: { bearer: env('USER'), hideCredentials: true }, rateLimit: { binding: 'LIMIT' } }, [
          get('/a', rewrite('/in/b')),
          get('/b', 'own#user'),
          get('/scoped', rewrite('/in/c')),
          get('/c', 'own#scoped', { scopes: ['write'] }),
        ]),
        put('/either', firstOf([rewrite('/up/first'), rewrite('/up/second')])),
        get('/round', rewrite('/again')),
        get('/again', 'own#again'),
      ] }`,
    {
      'src/handlers/own.ts': `
        const show = (c, { params }) => ({ params, name: c.var.route.name, path: c.req.path, id: c.var.requestId,
          scheme: c.var.identity?.scheme, authorization: c.req.header('authorization') })
        export default show
        export const admin = () => 'admin'
        export const user = (c, input) => show(c, input)
        export const scoped = () => 'scoped'
        export const reads = async (c, next) => { await c.req.text(); await next() }
        export const again = (c) => c.var.subrequest('/round')`,
      'wrangler.json': JSON.stringify({
        ratelimits: [{ name: 'LIMIT', namespace_id: '1', simple: { limit: 100, period: 60 } }],
      }),
    },
    {
      bindings: { ADMIN: 'admin', USER: 'user' },
      entry: `import worker from './.turnout/worker.js'
        const LIMIT = { limit: async () => (console.log('counted'), { success: true }) }
        export default { fetch: (request, env, ctx) => worker.fetch(request, { ...env, LIMIT }, ctx) }`,
    },
  ])

  test('the inner route answers, with its own values and the one request id', async () => {
    const { json, headers } = await gateway.request('/legacy/7')
    expect(json).toEqual({ params: { id: 7 }, name: 'new', path: '/new/7', id: headers['x-request-id'] })
    expect(headers['x-seen']).toBe('1')
  })

  test('the method, body, query and encoding are kept, and the table’s edits are made once', async () => {
    expect(await gateway.json('/old/a%2Fb/%3F/?q=%20', { method: 'PUT', body: ['a', 'b'] })).toMatchObject({
      method: 'PUT',
      url: '/a%2Fb/%3F/?from=old&q=%20',
      body: 'ab',
      headers: { via: 'gateway' },
    })
    expect((await gateway.json('/read', { method: 'POST', body: '\ufeffa' })).body).toBe('\xef\xbb\xbfa')
    expect(await gateway.status('/file/...txt')).toBe(400)
  })

  test('the guards of both routes hold', async () => {
    expect(await gateway.status('/to-admin')).toBe(401)
    expect(await gateway.json('/to-admin', bearer('admin'))).toBe('admin')
    expect(await gateway.status('/in/a')).toBe(401)
    expect(await gateway.status('/in/scoped', bearer('user'))).toBe(403)
  })

  test('a policy that both routes inherit runs once', async () => {
    const { json } = await gateway.request('/in/a', { headers: { ...bearer('user').headers } })
    expect([json.scheme, json.authorization]).toEqual(['bearer', undefined])
    await expect.poll(() => gateway.logs.at(-1)).toContain(json.id)
    expect(gateway.logs.filter((line) => line.includes(json.id))).toHaveLength(1)
    expect(gateway.logs.slice(-3, -1).map((line) => line === 'counted')).toEqual([false, true])
  })

  test('as notFound, it serves a page with its own status', async () => {
    upstream.respond = (request, response) =>
      request.headers['if-none-match']
        ? answer(304)(request, response)
        : answer(200, { 'content-encoding': 'gzip' }, gzipSync('gone'))(request, response)
    const response = await fetch(`${gateway.origin}/legacy/seven`, { headers: { 'if-none-match': '"a"' } })
    expect([response.status, await response.text(), upstream.calls]).toEqual([404, 'gone', ['GET /404.html']])
  })

  test('each step of a firstOf gets the whole body', async () => {
    upstream.respond = inTurn(answer(404), echo)
    expect(await gateway.json('/either', { method: 'PUT', body: ['a', 'b'] })).toMatchObject({
      url: '/second',
      body: 'ab',
    })
  })

  test('a loop through code ends in 508', async () => {
    expect(await gateway.status('/round')).toBe(508)
  })

  test('explain follows it', async () => {
    expect(await (await explainer(gateway.root))('/old/a?b=1')).toMatchObject({
      target: 'rewrite(/up/{rest}?from=old)',
      rewritten: { route: { pattern: '/up/{rest*}' }, upstreamUrls: [`${upstream.url}/a?from=old&b=1`] },
    })
    expect(cli(gateway.root, 'explain', 'GET', '/to-admin').output).toMatch(
      /rewritten to:[\s\S]*GET \/admin[\s\S]*auth/,
    )
  })
})

const AUTH = "{ auth: { bearer: env('T') } }"

test.each([
  ["[get('/a', rewrite('/a'))]", ['GET /a error rewrite-loop']],
  [
    "[get('/a/{x}', rewrite('/b/{x}')), get('/b/{x}', 'echo'), get('/b/{n:uint}', rewrite('/a/{n}'))]",
    ['GET /b/{n:uint} error rewrite-loop'],
  ],
  ["[all('/{rest*}', rewrite('/v2/{rest}'))]", ['ALL /{rest*} error rewrite-loop']],
  ["[all('/{rest*}', rewrite('/v2/{rest}')), all('/v2/*', 'echo')]", []],
  ["[all('/{rest*}', rewrite('/page')), get('/page', 'echo')]", ['ALL /{rest*} error rewrite-loop']],
  ["[get('/*', firstOf([rewrite('/a'), 'echo']))]", ['GET /* error rewrite-loop']],
  ["[get('/*', firstOf(['echo', rewrite('/a')]))]", []],
  ["{ notFound: rewrite('/missing'), routes: [] }", ['notFound error rewrite-loop']],
  ["{ notFound: rewrite('/'), routes: [get('/', 'echo')] }", []],
  ["[get('/a', rewrite('/a?v=2')), get('/a', 'echo', { when: { query: { v: '2' } } })]", []],
  [
    "[get('/a', rewrite('/b'), { when: { header: { x: '1' } } }), get('/b', rewrite('/a'))]",
    ['GET /a when header x is "1" error rewrite-loop'],
  ],
  [
    "[get('/a/{id}', rewrite('/user/{id}')), get('/users/{id:uint}', 'echo')]",
    ['GET /a/{id} warning rewrite-nowhere'],
  ],
  [
    "{ basePath: '/v1', routes: [get('/a/{id}', rewrite('/users/{id}')), get('/users/{id:uint}', 'echo')] }",
    [],
  ],
  [`[get('/a', rewrite('/b'), ${AUTH}), get('/b', 'echo')]`, ['GET /b warning unguarded']],
  [`[get('/a', rewrite('/b'), ${AUTH}), get('/b', 'echo', { auth: false })]`, []],
  [`[get('/a', rewrite('/b')), get('/b', 'echo', ${AUTH})]`, []],
  [
    `[get('/a', rewrite('/b'), { auth: { bearer: env('U'), hideCredentials: true } }), get('/b', 'echo', ${AUTH})]`,
    ['GET /a warning hidden-credentials'],
  ],
  [
    "[get('/a', rewrite('https://example.com/a')), get('/b', rewrite('/{id}'))]",
    ['GET /a error option', 'GET /b error target'],
  ],
])('check: %s', async (table, expected) => {
  expect((await diagnose(table)).map(({ route, severity, code }) => `${route} ${severity} ${code}`)).toEqual(
    expected,
  )
})

test('diff sees another path, and not another name for a value', async () => {
  const table = (route: string): [string] => [`[${route}, get('/to/*', 'echo')]`]
  const before = table("get('/a/{x}', rewrite('/to/{x}'))")
  expect(await changesBetween(before, table("get('/a/{x}', rewrite('/to/b/{x}'))"))).toMatchObject([
    { kind: 'target', breaking: true },
  ])
  const renamed = await changesBetween(before, table("get('/a/{y}', rewrite('/to/{y}'))"))
  expect(renamed.filter(({ kind }) => kind === 'target')).toEqual([])
})
