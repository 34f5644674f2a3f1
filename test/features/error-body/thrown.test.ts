import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { error } from '../../support/gateway.ts'
import { config, diagnose } from '../../support/project.ts'
import { type Gateway, serve } from '../../support/workerd.ts'

const RPC = '{"jsonrpc":"2.0","error":{"code":-32001}}'

const CODE = `
  import { Hono } from 'hono'
  import { setCookie } from 'hono/cookie'
  import { HTTPException } from 'hono/http-exception'
  export function thrower(c) {
    setCookie(c, 'session', 'a')
    c.header('x-before', '1')
    const headers = { location: '/login', 'set-cookie': 'own=b', 'content-type': 'application/json' }
    const res = c.req.query('bare') ? undefined : new Response('${RPC}', { headers })
    throw new HTTPException(Number(c.req.query('status')), { res })
  }
  export const hono = new Hono().get('/', thrower)
  export const after = async (c, next) => { await next(); thrower(c) }
  export const stamp = async (c, next) => { await next(); c.header('x-seen', await c.res.clone().text()) }
  export const raw = () => { throw new Response('thrown', { status: 418 }) }
  export const passes = (c, next) => next()
  export function onError(error, c) {
    if (error.cause instanceof Response) return error.cause
    if (c.req.query('with') === 'context') return c.text('own', error.status)
    return c.req.query('with') ? error.getResponse() : undefined
  }`

const TABLE = `{
  onError: 'code#onError',
  routes: [
    mount('/hono', 'code#hono'),
    get('/plain', 'code#thrower'),
    get('/raw', 'code#raw'),
    get('/passes', 'code#passes'),
    get('/alias', rewrite('/kept/handler')),
    group('/kept', { keepErrorBody: true }, [
      get('/handler', 'code#thrower'),
      get('/middleware', 'echo', { use: ['code#stamp', 'code#thrower'] }),
      get('/after', respond('x', { headers: { 'content-encoding': 'zstd' } }), { use: ['code#after'] }),
      get('/off', 'code#thrower', { keepErrorBody: false }),
      post('/limited', 'echo', { bodyLimit: 1 }),
    ]),
  ],
}`

describe('what code throws', () => {
  let gateway: Gateway
  beforeAll(async () => {
    gateway = await serve(TABLE, { 'src/handlers/code.ts': CODE })
  })
  afterAll(() => gateway.miniflare.dispose())

  async function seen(path: string) {
    const { status, text, headers } = await gateway.request(path)
    const names = ['set-cookie', 'x-before', 'location', 'content-encoding']
    return { status, text, ...Object.fromEntries(names.map((name) => [name, headers[name]])) }
  }

  test.each([
    '/plain?status=302',
    '/plain?status=302&bare=1',
    '/plain?status=401&with=getResponse',
    '/plain?status=401&with=getResponse&bare=1',
    '/kept/handler?status=401',
    '/kept/middleware?status=401',
    '/alias?status=401',
  ])('is answered as Hono answers it: %s', async (path) => {
    const expected = await seen(path.replace(/^[^?]*/, '/hono'))
    expect(expected['set-cookie'][0]).toContain('session=a')
    expect(await seen(path)).toEqual(expected)
  })

  test('a kept body is what outer middleware sees, and has no encoding from the body that it replaces', async () => {
    expect((await gateway.request('/kept/middleware?status=401')).headers['x-seen']).toBe(RPC)
    expect(await seen('/kept/after?status=401')).toMatchObject({ text: RPC, 'content-encoding': undefined })
  })

  test.each(['/plain?status=401', '/kept/off?status=401', '/kept/handler?status=401&bare=1'])(
    'gets the JSON error where no body is to be kept: %s',
    async (path) => {
      expect(await gateway.json(path)).toEqual(error(401, 'Unauthorized'))
    },
  )

  test("the gateway's own refusals stay JSON", async () => {
    expect((await gateway.json('/kept/limited', { method: 'POST', body: 'long' })).error.code).toBe(413)
  })

  test('a response that onError makes with the context has each cookie once', async () => {
    expect((await seen('/plain?status=401&with=context'))['set-cookie']).toEqual(['session=a; Path=/'])
  })

  test('a thrown Response is the cause of the error that onError gets', async () => {
    expect(await seen('/raw')).toMatchObject({ status: 418, text: 'thrown' })
  })

  test('a handler that calls next() ends in a 404, as under Hono', async () => {
    expect(await gateway.status('/passes')).toBe(404)
  })
})

test('the build warns of each handler that calls next(), and of no other', async () => {
  const warned = {
    inline: 'async (c, next) => { await next() }',
    renamed: "(c, go) => (c.req.query('a') ? 1 : go())",
    named: "'code#named'",
    made: "'code#made'",
    factory: "role('admin')",
    handsOn: '(c, next) => role("a")(c, next)',
    alternative: "firstOf(['code#named', respond('last')])",
  }
  const silent = {
    input: "'code#input'",
    iterator: '(c, input) => [input].values().next()',
    inner: '(c, next) => [() => 1].map((next) => next())',
    used: "'echo', { use: ['code#named'] }",
  }
  const routes = Object.entries({ ...warned, ...silent }).map(
    ([name, target]) => `get('/${name}', ${target})`,
  )
  const found = await diagnose(undefined, {
    'routes.config.ts': config(
      `[${routes}, get('/meant', 'code#named', { intended: ['calls-next'] })]`,
      "import { role } from './src/handlers/code.ts'",
    ),
    'src/handlers/code.ts': `
      import { createMiddleware } from 'hono/factory'
      export async function named(c, next: () => Promise<void>) { await next() }
      export const made = createMiddleware<{}>((c, next) => next())
      export function role(name) { return (c, next) => (name ? next() : 1) }
      export const input = (c, input) => /* input() */ String(input)`,
  })
  expect(found.map(({ severity, code, route }) => `${severity} ${code} ${route}`)).toEqual(
    Object.keys(warned).map((name) => `warning calls-next GET /${name}`),
  )
})
