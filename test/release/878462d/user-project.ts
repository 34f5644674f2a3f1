// A project written against release 0.1.0. It uses every builder, option and type, and is never edited to suit a change.

const CONFIG = `
import {
  ACTION, all, controller, DAY, defineRoutes, del, env, fallbacks, get, group, head, ID, MONTH, mount, openapi,
  openapiDocument, options, patch, plugin, post, prefix, proxy, put, redirect, ref, resources, respond, route,
  routeMap, UUID, YEAR,
} from 'turnout'

const ok = respond('ok')

export default defineRoutes({
  order: 'specific',
  trailingSlash: 'ignore',
  caseSensitive: true,
  mergeSlashes: false,
  pathFrom: 'path',
  baseUrl: 'https://api.example.com',
  reserved: ['/internal'],
  info: { title: 'Shop', version: '1.2.3', description: 'All of it' },
  types: { sku: { pattern: /[A-Z]{3}/, parse: 'code#lower', lengths: false, spans: false } },
  urlFilters: ['code#filter'],
  provide: ['url'],
  upstreams: {
    one: { url: env('UPSTREAM'), timeout: '5s', retries: 1, breaker: false },
    bound: { service: 'BACKEND' },
    pool: {
      targets: [env('UPSTREAM'), { url: env('UPSTREAM'), weight: 2 }, { service: 'BACKEND', weight: 0 }],
      sticky: { header: 'x-user' },
      breaker: { failures: 3, cooldown: '10s' },
      retries: { count: 2, methods: ['POST'], backoff: '1ms', buffer: '64kb' },
    },
    baked: { targets: ['https://a.example.com', 'https://b.example.com'], sticky: { cookie: 'id' } },
  },
  routes: [
    get('/users/{id:uint}', 'code#show', { name: 'user', meta: { team: 'a' } }),
    [post('/verbs', ok), put('/verbs', ok), patch('/verbs', ok), del('/verbs', ok), false, null, undefined],
    head('/verbs', respond(null, { status: 204, headers: { 'x-head': ['1', '2'] } })),
    options('/verbs', respond({ own: true })),
    route(['PUT', 'PURGE'], '/several', ok),
    all('/any', './src/handlers/code.ts#input'),
    get(/^\\/regex\\/(?<n>\\d+)$/, 'code#input'),
    get('/sku/{code:sku}', 'code#input'),
    get('/first/{a:int}', respond('int'), { priority: 1 }),
    get('/first/{a:slug}', respond('slug')),
    get('/on/{y}/{m}/{d}/{id}/{u}/{a}', 'code#input', { where: { y: YEAR, m: MONTH, d: DAY, id: ID, u: UUID, a: ACTION } }),
    get('/page/{n?}', 'code#input', { defaults: { n: 'one' }, parse: { n: 'code#lower' } }),
    get('/feed', 'code#input', { name: 'feed', extensions: ['json', 'xml'] }),
    get('/named/*', 'code#input', { namedSegments: { separator: '=' } }),
    get('/tenant', 'code#input', { host: ['{tenant}.example.org'] }),
    group('/lang/{lang}', { namePrefix: 'lang.', persist: ['lang'], use: ['code#stamp'] }, [
      get('/here', 'code#link', { name: 'here' }),
      group('/deep', [get('/there', ok, { name: 'there', use: false })]),
    ]),
    get('/angles/<n>', 'code#input', { syntax: './syntax.ts#read' }),
    get('/cake/{id}', 'code#input', { syntax: 'cake' }),
    get('/oas/{id}', 'code#input', { syntax: 'openapi' }),
    get('/tessera', ok, { syntax: 'tessera' }),
    get('/zelasli', ok, { syntax: 'zelasli' }),
    group('', { syntax: 'phreeze' }, routeMap({ 'GET:map/(:num)': { route: 'code#input', params: { id: 1 } } })),

    get('/moved/{id:uint}', redirect('/users/{id}')),
    get('/me', redirect({ route: 'user', params: { id: 1 } }, 302)),
    all('/via/{rest*}', proxy('one', '/v2/{rest}'), { timeout: 5000, retries: false }),
    get('/bound', proxy('bound')),
    get('/pool', proxy('pool')),
    get('/baked', proxy('baked')),
    get('/broken', proxy(env('UPSTREAM'))),
    mount('/legacy', 'code#app'),
    mount('/whole', 'code#app', { stripPrefix: false }),
    openapi('./pets.json', 'pets', { validate: true, prefix: '/v1', only: ['getPet'] }),
    openapi('./pets.json', proxy('one'), { prefix: true, except: ['getPet'] }),
    get('/openapi.json', openapiDocument()),

    controller('blog', { path: 'b', dependencies: ['text', env('WORD'), ref('code#lower')], primitivesInPath: true }),
    controller('blog', { path: 'c', smartAutoRouting: false, openPublic: true, auth: { bearer: env('TOKEN') } }),
    get('/method/{a}/{b}', 'pages#Pages.pair', { pass: ['b', 'a'] }),
    get('/action/{x}/{y}', 'Pages::pair', { bind: 'position' }),
    get('/tuple', ['Pages', 'index']),
    get('/object', { controller: 'Pages', action: 'index' }),
    group('/class', { controller: 'pages' }, [get('', 'index')]),
    resources('BlogPosts', {
      only: ['index', 'view', 'publish'], actions: { view: 'show' }, id: /\\d+/, inflect: 'underscored',
      map: { publish: { action: 'show', method: 'POST', path: '{id}/publish' } },
    }, [resources('Notes', { only: ['index'], path: 'n', prefix: 'Admin' })]),
    prefix('Admin', { path: 'staff' }, [fallbacks({ except: ['Notes'] })]),
    plugin('Cms', [get('/home', 'Home::index')]),

    get('/cors', ok, {
      cors: {
        origin: ['https://app.example.com', env('ORIGIN')], credentials: true, allowMethods: ['GET'],
        allowHeaders: ['x-a'], exposeHeaders: ['x-b'], maxAge: '1h',
      },
    }),
    get('/auth', 'code#who', {
      auth: {
        bearer: { ci: env('TOKEN') },
        apiKey: { keys: [env('TOKEN')], header: 'x-key', query: 'key' },
        basic: [{ username: 'ann', password: env('TOKEN') }],
        forward: { 'x-user': 'subject' },
        realm: 'shop',
      },
    }),
    get('/jwt', 'code#who', {
      auth: { jwt: { secret: env('TOKEN'), algorithms: ['HS256'], issuer: 'me', audience: ['api'], scopes: ['read'], leeway: '5s' } },
    }),
    get('/jwks', ok, {
      auth: { jwt: { jwks: 'https://id.example.com/keys', issuer: 'me', audience: 'api' }, apiKey: env('TOKEN') },
      rateLimit: [{ binding: 'LIMIT', key: 'identity' }, { binding: 'LIMIT', key: { header: 'x-a' } }],
    }),
    get('/limited', ok, { rateLimit: 'LIMIT' }),
    get('/cached', 'code#input', { cache: { ttl: '5m', vary: ['x-plan'] } }),
    get('/edited', proxy('one'), {
      log: true, cache: true, requestId: { header: 'x-trace', trust: false },
      headers: { request: { set: { 'x-word': env('WORD') }, remove: ['x-drop'] }, response: { set: { 'x-by': 'us' }, remove: ['server'] } },
    }),
    post('/valid/{id}', 'code#add', {
      name: 'add', bodyLimit: '1kb', requestId: true, body: 'code#user',
      query: { type: 'object', properties: { dry: { type: 'boolean' } } },
      validate: { path: { type: 'object', properties: { id: { maxLength: 3 } } }, header: { type: 'object' } },
    }),
    get('/sub', 'code#sub'),
    get('/loop', 'code#loop'),
    get('/throws', 'code#fail'),
    get('/refuses', 'code#refuse'),
    get('/nothing', 'code#nothing'),
    get('/exports', './src/exports.ts#all'),
  ],
})
`

/** The table options that change every answer, and so cannot share the other table. */
export const OTHER_CONFIG = `
import { defineRoutes, get, respond } from 'turnout'

export default defineRoutes({
  order: 'declared',
  trailingSlash: 'redirect',
  caseSensitive: false,
  mergeSlashes: true,
  pathFrom: 'query',
  basePath: '/api',
  notFound: respond('lost'),
  methodNotAllowed: respond('not so'),
  onError: 'code#onError',
  routes: [get('/a/{x:int}', respond('first')), get('/a/{x}', respond('second')), get('/throws', 'code#fail')],
})
`

export const CODE = `
import { Hono } from 'hono'
import { HTTPException } from 'hono/http-exception'
import type { Handler, Middleware, RouteContext, UrlFilter } from 'turnout'
import * as z from 'zod'

export const user = z.object({ name: z.string() })
export const lower = (text: string) => text.toLowerCase()
export const filter: UrlFilter = (params) => params
export const stamp: Middleware = async (c, next) => { await next(); c.header('x-stamp', c.var.route.pattern) }
export const show: Handler<'user'> = (c, { params }) => ({ id: params.id satisfies number, route: c.var.route })
export const input: Handler = (_, { params, args, query }) => ({ params, args, query })
export const add: Handler<'add'> = (c, { body, query }) =>
  ({ name: body.name satisfies string, dry: query.dry satisfies boolean | undefined, id: typeof c.var.requestId })
export const link: Handler = (c) => [c.var.url(), c.var.url('lang.there')]
export const who: Handler = (c) => c.var.identity
export const sub: Handler = (c) => c.var.subrequest('/users/3')
export const loop: Handler = (c) => c.var.subrequest('/loop')
export const fail: Handler = () => { throw new Error('secret') }
export const refuse: Handler = () => { throw new HTTPException(409, { message: 'it is taken.' }) }
export const nothing: Handler = () => {}
export const onError = (error: Error, c: RouteContext) => c.text('caught ' + error.message, 500)
export const app = new Hono().all('*', (c) => c.text(c.req.path))
`

const EXPORTS = `
import { match, normalize, parseRoutePath, reverse, routeExists, routes, url } from '../.turnout/worker.js'

export const all = (): unknown => ({
  match: match('GET', '/users/7'),
  reverse: reverse(match('GET', '/users/7')!, { hash: 'top' }),
  urls: [
    url('user', { id: 7 }, { query: { tab: ['a', 'b'] }, hash: 'top' }),
    url('user', [7], { full: true, base: false }),
    url('user', [7], { scheme: 'http', host: 'b.example.com', port: 81 }),
    url('feed', {}, { ext: 'xml', https: true, named: undefined }),
    url('Cms.Home::index'),
    url('/robots.txt'),
  ],
  exists: [routeExists('user', { id: 1 }), routeExists('/nowhere')],
  normalize: normalize('/a//b/'),
  parsed: parseRoutePath('Cms.Admin/Blog::view'),
  first: routes()[0],
})
`

const TYPES = `
import type * as T from 'turnout'
import worker, { url } from '../.turnout/worker.js'

declare module 'turnout' {
  interface Variables { mine: number }
}

export const fetches: (request: Request) => Response | Promise<Response> = worker.fetch
export const auth: T.AuthOptions = { realm: 'a' }
export const cors: T.CorsOptions = { origin: '*' }
export const destination: T.Destination = { plugin: false, prefix: 'Admin', controller: 'Blog', action: 'view' }
export const targets: T.Target[] = ['a#b', destination, ['Blog', 'view']]
export const entries: T.Entries = [false, null, undefined, []]
export const group: T.GroupOptions = { auth, cors, syntax: 'native', namedSegments: true, inflect: 'dashed', bind: 'name' }
export const route: T.RouteOptions = { ...group, name: 'a' }
export const type: T.TypeDefinition = { pattern: 'a+' }
export const upstream: T.Upstream = { url: 'https://a.example.com' }
export const table: T.TableOptions = { ...group, types: { type }, upstreams: { upstream } }
export const config: T.RoutesConfig = { ...table, routes: entries }
export const identity = ({ scheme, subject, scopes, claims }: T.Identity): [string, string, string[], object] =>
  [scheme, subject, scopes, claims]
export const made: T.Identity = { scheme: 'jwt', subject: 'a', scopes: [], claims: {} }
export const matched = ({ route }: T.Match): T.MatchedRoute => route
export const name: T.RouteName = 'user'
export const params: T.Routes['user']['params'] = { id: 1 }
export const id = (input: T.HandlerInput<'user'>): number => input.params.id
export const place: T.Place = 'Blog::view'
export const options: T.UrlOptions = { query: 'a=1' }
export const urls = (c: T.RouteContext): [T.Url, T.ContextUrl, number] => [url, c.var.url, c.var.mine]
export const bound: T.Handler<'user', { DB: string }> = (c) => c.env.DB satisfies string
// @ts-expect-error no such route
export const wrongName = () => url('usr', { id: 1 })
// @ts-expect-error no such parameter
export const wrongParameter: T.Handler<'user'> = (_, { params }) => params.nope
`

const SYNTAX = `
import type { PatternTree, Syntax } from 'turnout'

export const read: Syntax = (text): PatternTree => ({
  segments: text.split('/').slice(1).map((each) => ({
    kind: 'parts',
    parts: [each[0] === '<' ? { kind: 'parameter', name: each.slice(1, -1), type: 'uint' } : { kind: 'literal', text: each }],
  })),
})
`

const BLOG = `
import type { RouteContext } from 'turnout'

export class Blog {
  constructor(readonly c: RouteContext, readonly text: string, readonly word: string, readonly lower: (text: string) => string) {}
  index(page = 1) { return [page, this.text, this.word, this.lower?.('A')] }
  postComment(id: number, text: string) { return { id, text } }
  /** @url GET find */
  search(term: string) { return { term } }
}
`

const operation = (operationId, parameters = []) => ({
  get: { operationId, parameters, responses: { 200: { description: 'OK' } } },
})

export const FILES = {
  'routes.config.ts': CONFIG,
  'syntax.ts': SYNTAX,
  'src/exports.ts': EXPORTS,
  'src/types.ts': TYPES,
  'src/handlers/code.ts': CODE,
  'src/handlers/blog.ts': BLOG,
  'src/handlers/pages.ts':
    "export class Pages { index() { return 'pages' } pair(a: string, b: string) { return [a, b] } }",
  'src/handlers/blog-posts.ts': "export const index = () => 'posts'; export const show = () => 'post'",
  'src/handlers/pets.ts': "export const getPet = () => 'pet'",
  'src/handlers/admin/notes.ts': "export class Notes { index() { return 'notes' } }",
  'src/handlers/admin/stats.ts': 'export class Stats { daily(day: string) { return day } }',
  'src/handlers/cms/home.ts': "export class Home { index() { return 'home' } }",
  'pets.json': JSON.stringify({
    openapi: '3.1.0',
    info: { title: 'Pets', version: '1' },
    servers: [{ url: 'https://pets.example.com/store' }],
    paths: {
      '/pets': operation('listPets'),
      '/pets/{id}': operation('getPet', [
        { name: 'id', in: 'path', required: true, schema: { type: 'integer', maximum: 9 } },
      ]),
    },
  }),
  'wrangler.json': JSON.stringify({
    name: 'shop',
    main: 'src/worker.ts',
    ...bindings('https://live.example.com'),
    env: { staging: bindings('https://staging.example.com') },
  }),
}

function bindings(upstream) {
  return {
    vars: { UPSTREAM: upstream },
    services: [{ binding: 'BACKEND', service: 'backend' }],
    ratelimits: [{ name: 'LIMIT', namespace_id: '1', simple: { limit: 1, period: 60 } }],
  }
}
