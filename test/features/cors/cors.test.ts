import { expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'

const APP = 'https://app.test'
const gateway = useGateway(
  `[
    all('/any', respond('ok', { headers: { 'x-own': '1' } }), { requestId: true, cors: {
      origin: '${APP}', credentials: true, allowMethods: ['*'], allowHeaders: ['*'], exposeHeaders: ['*'] } }),
    get('/plain', respond('ok'), { cors: { origin: '*', allowHeaders: ['x-a', '*'], exposeHeaders: ['*'] } }),
    get('/ports', respond('ok'), { cors: { origin: ['http://localhost:*', 'https://*.a.test:*', 'http://[::1]:*'] } }),
    group('/hono', { use: 'own#cors', auth: { bearer: env('TOKEN') } }, [put('/{id}', 'own#never'), get('/caps', 'own#never')]),
    options('/hono/caps', respond('caps'), { auth: false }),
    put('/passing/{id}', 'own#never', { use: 'own#pass' }),
    put('/answering', 'own#never', { use: 'own#answer', auth: { bearer: env('TOKEN') } }),
  ]`,
  {
    'src/handlers/own.ts': `import { cors as honoCors } from 'hono/cors'
      export const cors = honoCors({ origin: '${APP}' })
      export const pass = (c, next) => { c.header('x-id', c.req.param('id')); return next() }
      export const answer = (c) => c.text('private')
      export const never = (c) => c.text('ran', 418)`,
  },
  { bindings: { TOKEN: 't' } },
)
const preflight = (path: string, method: string) =>
  gateway.request(path, {
    method: 'OPTIONS',
    headers: {
      origin: APP,
      'access-control-request-method': method,
      'access-control-request-headers': 'authorization',
    },
  })
const headersFor = async (path: string, origin = APP) =>
  (await gateway.request(path, { headers: { origin } })).headers

test('* means any, and is spelled out where a browser would take it as a name', async () => {
  expect((await preflight('/any', 'PATCH')).headers).toMatchObject({
    'access-control-allow-origin': APP,
    'access-control-allow-methods': 'PATCH',
    'access-control-allow-headers': 'authorization',
  })
  expect((await preflight('/plain', 'GET')).headers['access-control-allow-headers']).toBe('authorization')
  expect((await headersFor('/any'))['access-control-expose-headers']).toMatch(/x-own, x-request-id/)
  expect((await headersFor('/plain'))['access-control-expose-headers']).toBe('*')
})

test.each([
  ['http://localhost:5173', true],
  ['http://localhost', true],
  ['https://b.a.test:8443', true],
  ['http://[::1]:80', true],
  ['https://localhost:5173', false],
  ['http://localhost.other.test:80', false],
  ['http://localhost:80.other.test', false],
  ['https://a.test:1', false],
])('with any port, %s is granted: %s', async (origin, isGranted) => {
  expect((await headersFor('/ports', origin))['access-control-allow-origin']).toBe(
    isGranted ? origin : undefined,
  )
})

test("Hono's cors() in a group answers the preflight, unless a route takes OPTIONS", async () => {
  expect(await preflight('/hono/7', 'PUT')).toMatchObject({
    status: 204,
    headers: { 'access-control-allow-origin': APP },
  })
  expect(await gateway.status('/hono/7', { method: 'PUT' })).toBe(401)
  expect((await preflight('/hono/caps', 'GET')).text).toBe('caps')
})

test('a preflight runs no handler, and gets no content from middleware', async () => {
  expect(await preflight('/passing/7', 'PUT')).toMatchObject({
    status: 204,
    headers: { 'x-id': '7', allow: 'PUT, OPTIONS' },
  })
  expect((await preflight('/answering', 'PUT')).text).toBe('')
})
