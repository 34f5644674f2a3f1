import { describe, expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { CALL, caller } from '../support/generated.ts'
import { buildProject, project, typeCheck } from '../support/project.ts'

const TABLE = `{ routes: [
  get('/doc/{id}', 'echo', { name: 'doc', meta: { public: true } }),
  get('/cdn/{rest*}', 'echo', { name: 'cdn' }),
  get('/users/{id:uint}/{tab?}', 'echo', { name: 'user', extensions: ['json'] }),
  get('/f/{name}.{ext}', 'echo', { name: 'file' }),
  get('/ratio/{r:float}', 'echo', { name: 'ratio' }),
  get('/{lang}/café', 'echo', { name: 'cafe', defaults: { lang: 'en' } }),
  get('/', 'echo', { name: 'home' }),
  get('/admin', 'echo', { name: 'admin', host: '{tenant}.example.com' }),
  get(/\\/re\\/(\\d)/, 'echo', { name: 're' }),
  post('/call', 'call#run'),
] }`

describe('in workerd', () => {
  const gateway = useGateway(TABLE, CALL)
  const call = caller(gateway)

  test.each([
    [['doc', { id: 'a/b' }], '/doc/a%2Fb'],
    [['cdn', { rest: 'js/app v2.js' }], '/cdn/js/app%20v2.js'],
    [['cdn', { rest: ['a/b', 'c'] }], '/cdn/a%2Fb/c'],
    [['cdn'], '/cdn'],
    [['home'], '/'],
    [['cafe'], '/en/caf%C3%A9'],
    [['ratio', { r: 1e-7 }], '/ratio/0.0000001'],
    [
      ['user', { id: 7 }, { ext: 'json', query: { a: [1, 'x y'], b: null }, hash: 'top' }],
      '/users/7.json?a=1&a=x%20y#top',
    ],
    [['admin', { tenant: 'b' }, { full: true }], 'https://b.example.com/admin'],
  ])('url(%j)', async (args, value) => expect(await call('url', ...args)).toBe(value))

  test.each([
    [['doc', { id: '' }], 'does not fit /doc/{id}'],
    [['doc', { id: '..' }], 'does not fit'],
    [['doc', {}], 'id is missing'],
    [['doc', { id: {} }], 'id must be text'],
    [['cdn', { rest: 'a/../../x' }], 'does not fit'],
    [['user', { id: 'x' }], '{"id":"x"} does not fit'],
    [['user', { id: '9007199254740993' }], 'does not fit'],
    [['user', { id: 1 }, { ext: 'xml' }], 'extension xml'],
    [['file', { name: 'a', ext: 'tar.gz' }], 'does not fit'],
    [['admin', { tenant: 'other.test/' }, { full: true }], 'does not fit'],
    [['home', {}, { full: true }], 'baseUrl'],
    [['re'], 'cannot be reversed'],
    [['constructor'], 'no route has this name'],
  ])('url(%j) throws', async (args, message) => expect(await call('url', ...args)).toContain(message))

  test('c.var.url knows the current request', async () => {
    expect(await call('here', 'home', {}, { full: true })).toBe('http://a.example.com:8080/')
    expect(await call('here', 'admin', { tenant: 'a' })).toBe('/admin')
    expect(await call('here', 'admin', { tenant: 'b' })).toBe('http://b.example.com:8080/admin')
  })

  test('match', async () => {
    expect(await call('match', 'get', '/doc/a%2Fb?x=1')).toEqual({
      route: { name: 'doc', pattern: '/doc/{id}', meta: { public: true } },
      params: { id: 'a/b' },
    })
    expect((await call('match', 'HEAD', 'https://t.example.com/admin')).params).toEqual({ tenant: 't' })
    for (const [method, path] of [
      ['PUT', '/'],
      ['GET', '/admin'],
      ['GET', '/doc/%'],
      ['GET', '/users/9007199254740993'],
    ]) {
      expect(await call('match', method, path)).toBeUndefined()
    }
  })
})

test('a wrong route name or parameter is a compile error', async () => {
  const root = project(TABLE.replace("post('/call'", "post('/call/{id:uint}'"), {
    'src/handlers/call.ts': `
      import type { Handler } from 'turnout'
      import { url } from '../../.turnout/worker.js'
      declare global { interface Env { DB: D1Database } }
      declare module 'turnout' { interface Variables { user: string } }
      export const run = ((c, { params }) => {
        const id: number = params.id
        const tab: string | undefined = params.tab
        // @ts-expect-error
        params.slug
        // @ts-expect-error
        c.env.OTHER
        // @ts-expect-error
        c.var.url('user')
        return [c.env.DB.prepare, c.var.user.length, c.var.route.pattern, c.var.url('user', { id, tab }), url('home'), url('cafe'), url('cdn', { rest: ['a'] })]
      }) satisfies Handler<'user'>
      // @ts-expect-error
      export const wrong: Handler<'usr'> = () => {}
      // @ts-expect-error
      url('usr')
      // @ts-expect-error
      url('user', { id: 'x' })
      // @ts-expect-error
      url('doc', { slug: 'x' })
      // @ts-expect-error
      url('home', { id: 1 })`,
  })
  expect(typeCheck(await buildProject(root))).toMatchObject({ status: 0, output: '' })
})
