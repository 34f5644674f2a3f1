import { expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { config, project, typeCheck } from '../support/project.ts'
import { IS, withOwnCopy } from './support.ts'

// A route with `$` for its handler, the type of its `params`, a request, and the values that the worker gives.
const PARAMS = [
  ["get('/plain', $)", '{}', '/plain', {}],
  [
    "get('/n/{a:uint}/{b:int}/{c:float}', $)",
    '{ a: number; b: number; c: number }',
    '/n/1/-2/.5',
    { a: 1, b: -2, c: 0.5 },
  ],
  [
    "get('/s/{a-b}/{c:alpha(2,3)}/{d:digit}', $)",
    "{ 'a-b': string; c: string; d: string }",
    '/s/x/yy/07',
    { 'a-b': 'x', c: 'yy', d: '07' },
  ],
  [
    "get('colon/:a/:b.json/:c?', $)",
    '{ a: string; b: string; c?: string }',
    '/colon/1/2.json',
    { a: '1', b: '2' },
  ],
  [
    "get('/opt/{a?}/x/{b:uint?}/y/{c?:int}', $)",
    '{ a?: string; b?: number; c?: number }',
    '/opt/x/2/y',
    { b: 2 },
  ],
  ["get('/rest/{a*}', $)", '{ a: string }', '/rest', { a: '' }],
  ["get('/more/:a+', $)", '{ a: string }', '/more/x/y', { a: 'x/y' }],
  ["get('/star/*', $)", '{ 0: string }', '/star/x', { 0: 'x' }],
  [
    "get('/mixed/{a}.{b:uint}/{c}:cancel', $)",
    '{ a: string; b: number; c: string }',
    '/mixed/x.1/y:cancel',
    { a: 'x', b: 1, c: 'y' },
  ],
  [
    "get('/parse/{a}', $, { parse: { a: (text: string) => [text] } })",
    '{ a: string[] }',
    '/parse/x',
    { a: ['x'] },
  ],
  [
    "get('/untyped/{a:int}', $, { parse: { a: (text) => [text] } })",
    '{ a: any }',
    '/untyped/1',
    { a: ['1'] },
  ],
  [
    "get('/default/{a:uint?}', $, { defaults: { a: 'none', b: true } })",
    '{ a: number | string; b: boolean }',
    '/default',
    { a: 'none', b: true },
  ],
  [
    "get('/ext', $, { extensions: ['json', '.xml'] })",
    "{ _ext?: 'json' | 'xml' }",
    '/ext.xml',
    { _ext: 'xml' },
  ],
  ["get('/host', $, { host: '{t}.{n:uint}.test' })", '{ t: string; n: number }', '/host', { t: 'a', n: 1 }],
  ["get('/own/{a:list}/{b:word}', $)", '{ a: string[]; b: string }', '/own/x,y/z', { a: ['x', 'y'], b: 'z' }],
  [
    "get('/hono/:a-b/:c{[0-9]+}/:d?', $, { syntax: 'hono' })",
    "{ 'a-b': string; c: string; d?: string }",
    '/hono/x/1',
    { 'a-b': 'x', c: '1' },
  ],
  [
    "group('/g/{a:uint}', [group('/:b', [[get('/{c:float}', $)]])])",
    '{ a: number; b: string; c: number }',
    '/g/1/x/2',
    { a: 1, b: 'x', c: 2 },
  ],
  ["group('/map/{a:uint}', [['x'].map(() => get('', $))])", '{ a: number }', '/map/1', { a: 1 }],
  [
    "group('/inherit/{a}', { use: [async (_, next) => { await next() }], parse: { a: Number, b: Number }, defaults: { d: 1 }, host: '{t}.1.test' }, [get('/{b}', $, { parse: { b: false } })])",
    '{ a: number; b: string; d: number; t: string }',
    '/inherit/1/2',
    { a: 1, b: '2', d: 1, t: 'a' },
  ],
  [
    "group('/off', { defaults: { d: 1 }, host: '{t}.1.test' }, [get('', $, { defaults: false, host: false })])",
    '{}',
    '/off',
    {},
  ],
]

const gateway = useGateway(() => [
  undefined,
  {
    'is.ts': IS,
    'routes.config.ts': config(
      `{ types: { list: { pattern: /[a-z,]+/, parse: (text: string) => text.split(',') }, word: { pattern: /[a-z]+/ } },
        routes: [${PARAMS.map(([route, type]) => route.replace('$', () => `(_, { params }) => is<${type}>()(params)`)).join(',\n')}] }`,
      "import { is } from './is.ts'",
    ),
  },
])

test('params have exactly these types', () => expect(typeCheck(gateway.root).output).toBe(''))

test.each(PARAMS)('%s gives %s', async (_, __, path, values) =>
  expect(await gateway.json(path, { headers: { host: 'a.1.test' } })).toEqual(values),
)

const BEFORE = `
  import type { Context } from 'hono'
  import { cors } from 'hono/cors'
  import { createFactory, createMiddleware } from 'hono/factory'
  import { jsx } from 'hono/jsx'
  import { defineWebSocketHelper } from 'hono/ws'
  import type * as T from 'turnout'
  import * as v from 'valibot'
  import * as z from 'zod'
  import { is } from './is.ts'
  declare const text: string, plain: T.Handler, target: T.Target, any: any
  declare const wide: { route: T.RouteOptions; group: T.GroupOptions; table: T.TableOptions; config: T.RoutesConfig }
  const needsId = (_: T.RouteContext, { params }: { params: { id: number } }) => params.id
  const needsBody = (_: T.RouteContext, { body }: { body: { name: string } }) => body.name
  const user = z.object({ name: z.string(), age: z.string().transform(Number) })
  const upgradeWebSocket = defineWebSocketHelper(() => {})
  const helper = (): T.Entries => [get('/{n:int}', (_, { params }) => [is<number>()(params.n), params.outer])]
  const posts: T.Entries<'/{user:uint}'> = [get('/posts', (_, { params }) => is<{ user: number }>()(params))]
  const wrapped = (...given: Parameters<typeof get>) => get(...given)
  const generic = <P extends string>(path: P, more?: T.RouteOptions) => group(path, more, [get(path, 'a#b', more)])
  const pushed = [get('/a', 'a#b')]
  pushed.push(post('/b/{id}', 'a#b', { body: user }))
`

const ACCEPTED = `
  post('/', (c, { body }) => [is<{ name: string; age: number }>()(body), is<number>()(c.req.valid('json').age)], { body: user })
  get('/', (c, { query }) => [is<{ q: string }>()(query), is<string>()(c.req.valid('query').q)], { query: v.object({ q: v.string() }) })
  get('/', (c) => is<string>()(c.req.valid('header').key), { validate: { header: z.object({ key: z.string() }) } })
  get('/', (_, { query, body }) => [is<Record<string, string>>()(query), is<unknown>()(body)])
  post('/', (_, { body }) => is<string>()(body.name), { body: user, use: [async (c, next) => { c.var.route; await next() }] })
  route(['GET', 'POST'], '/', (_, { body }) => is<string | undefined>()(body), { body: z.string() })
  route(['PUT', 'POST'], '/', (_, { body }) => is<string>()(body), { body: z.string() })
  post('/', (_, { body }) => is<{ a: 'x' | 'y'; b?: number[]; c: boolean; d?: string | null; e?: any }>()(body), { body: { type: 'object', required: ['a'], properties: { a: { enum: ['x', 'y'] }, b: { type: 'array', items: { type: 'integer' } }, c: { type: 'boolean', default: true }, d: { type: ['string', 'null'] }, e: { $ref: '#' } } } })
  post('/', (_, { body }) => body.anything, { body: 'schemas#user' })
  post('/', (_, { body }) => body.anything, { body: any })
  get('/{id:uint}/{o?}', (c) => [is<string>()(c.req.param('id')), is<string | undefined>()(c.req.param('o'))])
  group('/{a}', [get('/:b', (c) => is<{ a: string; b: string }>()(c.req.param()))])
  get('/{id:uint}', needsId), group('/{id:int}', [post('/{more}', needsId)]), post('/', needsBody, { body: user })
  get('/', plain, { query: z.object({ n: z.coerce.number() }) })
  get(text, needsId), get(any, needsId), group(text, [get('/', needsId)]), get(\`/a\${text}\`, needsId)
  get(\`/\${text}/{n:int}\`, (_, { params }) => is<number>()(params.n))
  get(/(a)/, (_, { params }) => params[0])
  get('/{a:unheard}', (_, { params }) => params.a.getTime())
  get('/{a}', (_, { params }) => params.a.getTime(), { parse: { a: 'dates#parse' } })
  get('/*', (_, { params }) => params._named, { namedSegments: true })
  get('/a', (_, { params }) => params.id, { params: { id: 0 } })
  get('/$id', needsId), get('/(id:int)', needsId), get('/:user-id', (_, { params }) => params['user-id'])
  group('/a', { syntax: 'cake' }, [get('/x:id', needsId)])
  get('/', target, wide.route), get('/', needsId, wide.route), group('/', wide.group, [get('/', needsId)])
  get('/{a}', (_, { params, query }) => [params.a.length, query.q], wide.route)
  group('/x/{user:uint}/{more}', [helper(), posts, ...posts, pushed, generic('/a'), wrapped('/', 'a#b', { name: 'a' })])
  resources('users', [get('/', (_, { params }) => params.user_id), posts])
  get('/', createFactory<{ Variables: { a: 1 } }>().createHandlers(cors(), (c) => c.json(c.var.a)))
  get('/{a:int}', [cors(), (_, { params }) => is<number>()(params.a)])
  get('/', upgradeWebSocket(() => ({}))), get('/', () => jsx('p', {})), get('/', async (_, next) => { await next() })
  get('/', (c: Context<{ Bindings: { X: 1 } }, '/:x'>) => c.env.X, { use: createMiddleware<{ Variables: { a: 1 } }>(async () => {}) })
  defineRoutes(wide.config), defineRoutes({ ...wide.table, routes: [get('/', needsId)] })
  defineRoutes([get('/{a:int}', (_, { params }) => is<{ a: number }>()(params))])
  defineRoutes({ routes: [get('/', (_, { params }) => is<{ t: string; d: number }>()(params))], host: '{t}.test', defaults: { d: 1 } })
  defineRoutes({ syntax: 'zelasli', routes: [get('/a', needsId)], notFound: (c) => c.text('none') })
  defineRoutes({ types: { int: { pattern: /x/, parse: (x) => [x] } }, routes: [get('/{a:int}', (_, { params }) => params.a.length)] })
  defineRoutes({ types: { int: { pattern: /x/ } }, routes: [get('/{a:int}', (_, { params }) => is<string>()(params.a))] })
`

const REFUSED = `
  get('/{id}', (_, { params }) => params.other)
  defineRoutes({ routes: [group('/{a}', [get('/{b}', (_, { params }) => params.other)])] })
  defineRoutes([group('/{a}', []), get('/', (_, { params }) => params.a)])
  get('/{id?}', (_, { params }) => params.id.length)
  post('/', (_, { body }) => body.other, { body: user })
  get('/', needsId)
  get('/{id}', needsId)
  get('/{id:uint?}', needsId)
  get('/', [cors(), needsId])
  post('/', needsBody)
  all('/', needsBody, { body: user })
  group('/{user}', [posts])
  defineRoutes({ routes: [...posts] })
  get('/', 'a#b', { misspelt: true })
  get('/', 'a#b', { host: 1 })
  get('/', 7)
  group('/', { misspelt: true }, [])
  defineRoutes({ misspelt: true, routes: [] })
  defineRoutes({ routes: ['text'] })
`

test.each([undefined, 'hono-oldest'])(
  'before any build, what fits is accepted and the rest refused (%s)',
  (hono) => {
    const refused = REFUSED.replace(/^.+$/gm, '// @ts-expect-error\n$&')
    const files = { 'is.ts': IS, 'routes.config.ts': config('[]', BEFORE + ACCEPTED + refused) }
    const root = project(undefined, { ...files, '.turnout/worker.d.ts': 'export default {}' }, hono)
    expect(typeCheck(withOwnCopy(root)).output).toBe('')
  },
)
