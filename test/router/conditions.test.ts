import { expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { diagnose } from '../support/project.ts'

const gateway = useGateway(
  `[
    get('/docs/{page*}', respond('html')),
    get('/docs/{page*}', respond('markdown'), { when: { header: { Accept: /text\\/markdown/ } } }),
    get('/docs/{page*}', respond('beta'), { when: { cookie: { beta: 1 } } }),
    group('/v', { when: { query: { version: ['1', '2'] } } }, [
      post('/', respond('signed'), { when: { header: { 'x-signature': true } }, cors: { origin: '*' } }),
      put('/', respond('put')),
    ]),
    all('/hidden', respond('hidden'), { when: { header: { 'x-pass': 'yes' } } }),
    get('/origin', respond('plain'), { when: { scheme: 'http', port: 8080 } }),
    get('/slow', respond('found'), { when: { header: { 'x-text': /a+a+a+b/ } } }),
    get('/place', respond('here'), { when: { cf: { country: 'NZ', 'botManagement.verifiedBot': 'false' } } }),
    get('/inner', 'inner'),
  ]`,
  {
    'src/handlers/inner.ts': `
      export default (c) => c.var.subrequest('/place', { cf: { country: c.req.query('country'), botManagement: { verifiedBot: false } } })`,
  },
)

test.each([
  [{}, 'html', 'accept, cookie'],
  [{ accept: 'text/html, text/markdown;q=0.9' }, 'markdown', 'accept'],
  [{ cookie: 'a=b; beta=1' }, 'beta', 'accept, cookie'],
  [{ cookie: 'notbeta=1' }, 'html', 'accept, cookie'],
  [{ cookie: 'beta=1', accept: 'text/markdown' }, 'markdown', 'accept'],
])('%j gets %s, which varies by %s', async (headers, text, vary) => {
  expect(await gateway.request('/docs/a', { headers })).toMatchObject({ text, headers: { vary } })
})

test('a route whose conditions fail is not there for 404, 405 and Allow', async () => {
  const signed = { 'x-signature': 'x' }
  expect(await gateway.status('/v?version=3&version=1', { method: 'POST', headers: signed })).toBe(404)
  expect(await gateway.request('/v?version=1', { method: 'POST' })).toMatchObject({
    status: 405,
    headers: { allow: 'PUT, OPTIONS' },
  })
  expect((await gateway.request('/v?version=%32', { method: 'POST', headers: signed })).text).toBe('signed')
  expect(await gateway.request('/hidden')).toMatchObject({ status: 404, headers: { vary: 'x-pass' } })
})

test('a preflight meets the header conditions of the route that it asks about, and runs no target by them', async () => {
  const preflight = {
    method: 'OPTIONS',
    headers: { origin: 'https://a.test', 'access-control-request-method': 'POST' },
  }
  expect((await gateway.request('/v?version=1', preflight)).headers['access-control-allow-methods']).toBe(
    'POST',
  )
  expect(await gateway.status('/v?version=3', preflight)).toBe(404)
  expect(await gateway.status('/hidden', preflight)).toBe(404)
})

test('the scheme, the port and cf are tested, in sub-requests too', async () => {
  expect(await gateway.status('/origin', { headers: { host: 'a.test:8080' } })).toBe(200)
  expect(await gateway.status('/origin', { headers: { host: 'a.test' } })).toBe(404)
  expect(await gateway.status('/inner?country=NZ')).toBe(200)
  expect(await gateway.status('/inner?country=AU')).toBe(404)
})

test('an expression that JavaScript would take hours over is answered', async () => {
  expect(await gateway.status('/slow', { headers: { 'x-text': 'a'.repeat(30_000) } })).toBe(404)
  expect(await gateway.status('/slow', { headers: { 'x-text': `${'a'.repeat(30_000)}b!` } })).toBe(200)
})

const when = (conditions: string, path = '/') => `get('${path}', respond(1), { when: ${conditions} })`

test.each([
  [
    [when("{ header: { a: '1' } }"), when('{ header: { b: /x+y/ } }')],
    { code: 'ambiguous', example: { url: '/', headers: { a: '1', b: 'xy' } } },
  ],
  [[when("{ header: { A: '1' } }"), when('{ header: { a: [1] } }')], { code: 'conflict' }],
  [
    [when("{ query: { a: 'x y' } }"), when('{ query: { b: true } }')],
    { code: 'ambiguous', example: { url: '/?a=x+y&b=x' } },
  ],
  [[when("{ scheme: 'http' }"), when('{ port: 81 }')], { example: { url: 'http://example.com:81/' } }],
  [
    [when('{ cookie: { a: true } }'), when('{ cookie: { a: false } }'), when('{}')],
    { code: 'unreachable', message: expect.stringContaining('together') },
  ],
  [
    [`group('', { when: { header: { a: '1' } } }, [${when("{ header: { a: '2' } }")}])`],
    { code: 'unreachable' },
  ],
  [
    [
      "group('/admin', { auth: { bearer: env('T') } }, [get('/a', 'echo')])",
      when("{ header: { 'x-debug': '1' } }", '/admin/a'),
    ],
    { code: 'unguarded', severity: 'error', example: { url: '/admin/a', headers: { 'x-debug': '1' } } },
  ],
  [[when('{ header: { a: /(?!x)/ } }')], { code: 'regex' }],
  [[when("{ header: { host: 'a' } }")], { message: expect.stringContaining('option `host`') }],
  [[when("{ headers: { a: '1' } }")], { remedy: 'Did you mean "header"?' }],
  [[when('{ query: { a: [] } }')], { code: 'option' }],
])('%s is a finding', async (routes, finding) => {
  expect(await diagnose(`[${routes}]`)).toMatchObject([finding])
})

test('a thousand tenants by header, and a default, build without a finding', async () => {
  const tenants =
    "Array.from({ length: 1000 }, (_, n) => get('/', respond(n), { when: { header: { tenant: n } } }))"
  expect(await diagnose(`[${tenants}, get('/', 'echo')]`)).toEqual([])
})
