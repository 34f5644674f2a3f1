import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { buildProject, config, project } from '../support/project.ts'
import { bundle } from '../support/workerd.ts'

const NOT_IN_NODE = "if (!globalThis.WebSocketPair) throw new Error('This module ran in Node')\n"

const FILES = {
  'tsconfig.json': JSON.stringify({
    compilerOptions: { paths: { '@/*': ['./src/*'] }, jsx: 'react-jsx', jsxImportSource: 'hono/jsx' },
  }),
  'src/handlers/users.ts': `import { env } from 'cloudflare:workers'\n${NOT_IN_NODE}
    import { createMiddleware } from 'hono/factory'
    import * as z from 'zod'
    const wrap = (handler) => async (c, input) => ({ wrapped: await handler(c, input) })
    export const show = (c, { params }) => ({ id: params.id, name: env.NAME })
    export const wrapped = wrap(show)
    export const stamp = createMiddleware(async (c, next) => { await next(); c.header('x-stamp', 'yes') })
    export const User = z.object({ name: z.string() })
    export const table = { list: () => 'list' }
    export default function () { return 'default' }`,
  'src/handlers/index.ts':
    "export * from './users.ts'\nexport { show as renamed } from './users.js'\nexport * as all from './users'",
  'src/articles.ts': `${NOT_IN_NODE}export const index = () => 'index', view = (c, { params }) => params.id`,
  'src/pets.ts': `${NOT_IN_NODE}export const listPets = () => 'pets'`,
  'src/api.ts': `${NOT_IN_NODE}export class Mailer { send() { return 'sent' } }
    export const mailer = new Mailer()
    export class Api { constructor(c, mailer, more) { this.mailer = mailer; this.more = more }
      getMail() { return [this.mailer.send(), this.more.twice(2)] } }`,
  'src/app.ts': `import { Hono } from 'hono'\n${NOT_IN_NODE}const app = new Hono()\napp.get('/x', (c) => c.json('app'))\nexport default app`,
  'src/options.ts': `import { poweredBy } from 'hono/powered-by'\nimport { stamp } from './handlers/users.ts'
    export const shared = { use: [poweredBy({ serverName: 'shared' }), stamp] }`,
  'src/pages.tsx': `import { get } from 'turnout'\nconst Page = ({ title }) => <h1>{title}</h1>
    export default ['a'].map((title) => get('/page/' + title, (c) => c.html(<Page title={title} />)))`,
  'pets.json': JSON.stringify({
    openapi: '3.1.0',
    info: { title: 'Pets', version: '1' },
    paths: { '/pets': { get: { operationId: 'listPets' } } },
  }),
  'node_modules/kit/package.json': JSON.stringify({
    name: 'kit',
    type: 'module',
    exports: { '.': './index.js' },
  }),
  'node_modules/kit/index.js': `${NOT_IN_NODE}export const ping = () => 'pong'`,
  'routes.config.ts': config(
    `{
      use: [requestId({ generator: () => 'fixed' })],
      types: { shout: { pattern: /[a-z]+/, parse: (text) => text.toUpperCase() } },
      urlFilters: [(params) => ({ ...params, id: params.id + 1 })],
      notFound: (c) => ({ lost: c.req.path }),
      methodNotAllowed: () => 'not so',
      onError: (error) => error.message === 'boom' ? { caught: true } : undefined,
      routes: [
        get('/namespace/{id}', users.show, { name: 'user' }), get('/named/{id}', show), get('/default', fallback),
        get('/barrel/{id}', renamed), get('/nested/{id}', everything.show), get('/alias/{id}', aliased),
        get('/wrapped/{id}', users.wrapped), get('/member', users.table.list),
        get('/package', ping), get('/package-reference', 'kit#ping'),
        get('/link', (c) => [c.var.url('user', { id: 1 }), url('user', { id: 5 })]),
        get('/convert/{a:shout}/{b}/{c}', (c, { params }) => params, { parse: { b: Number, c: (text) => text.length } }),
        get('/throw', () => { throw new Error('boom') }),
        get('/shared', () => 1, shared),
        get('/token', () => 1, { use: bearerAuth({ token: bindings.NAME }) }),
        get('/first', firstOf([(c) => c.notFound(), firstOf([respond(null, { status: 404 }), users.table.list])])),
        get('/list', [users.stamp, (c) => c.json('list')]),
        post('/imported', (c, { body }) => body, { body: users.User }),
        post('/zod', (c, { body, query }) => [body, query], { body: Named.extend({ n: z.number().max(LIMIT) }), query: v.object({ q: v.string() }) }),
        get('/openapi.json', openapiDocument()),
        get('greek', () => 'read', { syntax: (text) => ({ segments: [{ kind: 'parts', parts: [{ kind: 'literal', text: text.toUpperCase() }] }] }) }),
        mount('/app', app), mount('/built', built), mount('/object', { fetch: () => Response.json('object') }),
        resources('articles', { controller: articles, only: ['index', 'view'] }),
        openapi('./pets.json', pets),
        controller(Api, { dependencies: [mailer, { twice: (n) => n * 2 }] }),
        controller(Clock), get('/tuple', [Clock, 'getTime']),
        pages,
      ],
    }`,
    `import { env as bindings } from 'cloudflare:workers'
    import { Hono } from 'hono'
    import { bearerAuth } from 'hono/bearer-auth'
    import { requestId } from 'hono/request-id'
    import { ping } from 'kit'
    import * as v from 'valibot'
    import * as z from 'zod'
    import { show as aliased } from '@/handlers/users'
    import { url } from './.turnout/worker.js'
    import { Api, mailer } from './src/api'
    import app from './src/app'
    import * as articles from './src/articles'
    import { renamed, all as everything } from './src/handlers'
    import * as users from './src/handlers/users'
    import fallback, { show } from './src/handlers/users.ts'
    import { shared } from './src/options'
    import pages from './src/pages'
    import * as pets from './src/pets'
    const LIMIT = 5
    const Named = z.object({ name: z.string() })
    const built = new Hono()
    built.get('/x', (c) => c.json('built'))
    built.route('/inner', app)
    class Clock { getTime() { return LIMIT } }`,
  ),
}

describe.each(['auto', 'run'])('wherever a reference is taken, with inlineCode: %s', (way) => {
  const files = {
    ...FILES,
    'routes.config.ts': FILES['routes.config.ts'].replace('use: [requestId', `inlineCode: '${way}', $&`),
  }
  const gateway = useGateway(() => [undefined, files, { bindings: { NAME: 'ada' } }])
  const user = { id: '7', name: 'ada' }

  test.each(
    Object.entries({
      '/namespace/7': user,
      '/named/7': user,
      '/barrel/7': user,
      '/nested/7': user,
      '/alias/7': user,
      '/default': 'default',
      '/wrapped/7': { wrapped: user },
      '/member': 'list',
      '/first': 'list',
      '/package': 'pong',
      '/package-reference': 'pong',
      '/link': ['/namespace/2', '/namespace/6'],
      '/convert/ab/12/xyz': { a: 'AB', b: 12, c: 3 },
      '/throw': { caught: true },
      '/nowhere': { lost: '/nowhere' },
      '/zod': 'not so',
      '/list': 'list',
      '/GREEK': 'read',
      '/app/x': 'app',
      '/built/x': 'built',
      '/built/inner/x': 'app',
      '/object/x': 'object',
      '/articles': 'index',
      '/articles/3': '3',
      '/pets': 'pets',
      '/api/mail': ['sent', 4],
      '/clock/time': 5,
      '/tuple': 5,
    }),
  )('code answers %s', async (path, expected) => {
    expect(await gateway.json(path)).toEqual(expected)
  })

  test('middleware runs from the table, a shared constant and the runtime', async () => {
    const { headers } = await gateway.request('/shared')
    expect(headers).toMatchObject({ 'x-request-id': 'fixed', 'x-powered-by': 'shared', 'x-stamp': 'yes' })
    expect(await gateway.status('/token')).toBe(401)
    expect(await gateway.status('/token', { headers: { authorization: 'Bearer ada' } })).toBe(200)
  })

  test('the config is in the worker only if that is asked for', () => {
    expect(
      readFileSync(join(gateway.root, '.turnout/worker.js'), 'utf8').includes(
        'import("../routes.config.ts")',
      ),
    ).toBe(way === 'run')
  })

  test('JSX is compiled as in its own file', async () => {
    expect((await gateway.request('/page/a')).text).toBe('<h1>a</h1>')
  })

  test('schemas validate, and reach the OpenAPI document', async () => {
    const post = (path, body) =>
      gateway.request(path, {
        method: 'POST',
        body: JSON.stringify(body),
        headers: { 'content-type': 'application/json' },
      })
    expect((await post('/zod?q=1', { name: 'a', n: 5 })).json).toEqual([{ name: 'a', n: 5 }, { q: '1' }])
    expect((await post('/zod', { name: 'a', n: 6 })).json.error.details).toHaveLength(2)
    expect((await post('/imported', { name: 1 })).status).toBe(400)
    const document = await gateway.json('/openapi.json')
    expect(document.paths['/zod'].post.parameters).toMatchObject([{ name: 'q', required: true }])
    expect(JSON.stringify(document)).toContain('"maximum":5')
  })
})

test('imported functions give the bundle that references give', async () => {
  const files = {
    'src/handlers/a.ts': 'export const one = () => 1, guard = (c, next) => next()\nexport default () => 2',
    'src/handlers/index.ts': "export { one } from './a'",
  }
  const [named, imported] = await Promise.all([
    buildProject(project("[get('/1', 'a#one', { use: 'a#guard' }), get('/2', 'a')]", files)),
    buildProject(
      project(undefined, {
        ...files,
        'routes.config.ts': config(
          "[get('/1', one, { use: guard }), get('/2', two)]",
          "import two, { guard } from './src/handlers/a'; import { one } from './src/handlers'",
        ),
      }),
    ),
  ])
  expect(readdirSync(join(imported, '.turnout'))).toEqual(readdirSync(join(named, '.turnout')))
  expect(readFileSync(join(imported, '.turnout/worker.js'), 'utf8')).toBe(
    readFileSync(join(named, '.turnout/worker.js'), 'utf8'),
  )
  expect(await bundle(imported)).toBe(await bundle(named))
})
