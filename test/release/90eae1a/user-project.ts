// A project written against release 90eae1a. It uses every builder, option and type that the release added, and is never edited to suit a change.
import { generateKeyPairSync } from 'node:crypto'

export const PAIR = generateKeyPairSync('ed25519')

const CONFIG = `
import { Hono } from 'hono'
import { html } from 'hono/html'
import {
  all, bucket, controller, defineRoutes, env, firstOf, from, get, group, mount, openapi, post, proxy, put, redirect,
  redirects, ref, resources, respond, rewrite,
} from 'turnout'
import * as z from 'zod'
import * as code from './src/handlers/code.ts'
import * as notes from './src/handlers/notes.ts'
import * as pets from './src/handlers/pets.ts'
import { Shop } from './src/handlers/shop.ts'

const ok = respond('ok')
const auth = { jwt: { secret: env('TOKEN') } }
const missing = respond('missing', { status: 404 })

export default defineRoutes({
  intended: ['loose-path', 'unguarded', 'notFound:unguarded', 'methodNotAllowed:unguarded'],
  preload: ['zod', code.who, 'notes#index'],
  provide: ['proxy', 'clearCache'],
  metrics: 'POINTS',
  deadline: '20s',
  types: { shout: { pattern: /[a-z]+/, parse: (text: string) => text.toUpperCase() } },
  urlFilters: [(params) => params],
  onError: (error, c) => (error.message === 'mine' ? c.text('caught', 500) : undefined),
  upstreams: {
    one: { url: env('UPSTREAM') },
    edited: {
      url: \`http://\${env('UPSTREAM_HOST')}/v2\`,
      headers: { set: { authorization: \`Bearer \${env('STORED')}\` }, add: { via: 'gateway' }, remove: ['x-drop'] },
      query: { allow: ['q', 'x'], set: { key: env('WORD'), who: from.header('x-who') } },
      cf: { cacheTtlByStatus: {} },
      deadline: '10s',
    },
    trimmed: { url: env('UPSTREAM'), query: { remove: ['x'] }, cookies: 'map' },
    follows: { url: env('UPSTREAM'), followRedirects: 2 },
    zone: { origin: true, followRedirects: true },
    bound: { service: 'BACKEND', url: 'https://inner.example.com/base' },
    pool: {
      targets: [
        { url: env('UPSTREAM'), headers: { set: { 'x-target': 'first' } } },
        { url: env('UPSTREAM'), headers: { set: { 'x-target': 'standby' } }, weight: 0 },
      ],
      headers: { set: { 'x-pool': 'yes' } },
      retries: { on: [429], backoff: 1 },
    },
  },
  routes: [
    get('/inline/{id:uint}', (c, { params }) => c.json({ next: params.id + 1 }), { name: 'inline' }),
    ['red', 'blue'].map((team) => get(\`/teams/\${team}\`, () => ({ team }))),
    get('/list', [code.stamp, () => 'last']),
    get('/used', ok, { use: [code.stamp] }),
    get('/shout/{a:shout}/{b}', (_, { params }) => params, { parse: { b: (text: string) => text.length } }),
    post('/schema', (_, { body, query }) => ({ name: body.name satisfies string, n: query.n satisfies number }), {
      body: z.object({ name: z.string() }), query: z.object({ n: z.coerce.number() }), validate: { header: z.object({}) },
    }),
    get('/page', () => html\`<p>hi</p>\`),
    get('/mine', () => { throw new Error('mine') }),
    get('/hono/:id{[0-9]+}', (c) => c.req.param('id'), { syntax: 'hono' }),
    mount('/app', new Hono().get('/a', (c) => c.text('app'))),
    controller(Shop, { dependencies: [ref(code.lower)] }),
    get('/tuple', [Shop, 'plain']),
    group('/class', { controller: Shop }, [get('', 'plain')]),
    resources('notes', { controller: notes, only: ['index'] }),
    openapi('./pets.json', pets),

    get('/when', respond('none')),
    get('/when', respond('header'), { when: { header: { accept: /markdown/, 'x-off': false } } }),
    get('/when', respond('cookie'), { when: { cookie: { beta: ['1', 2] } } }),
    get('/when', respond('query'), { when: { query: { draft: true } } }),
    get('/where', respond('none')),
    get('/where', respond('cf'), { when: { cf: { country: 'NZ' } } }),
    group('/secure', { when: { scheme: 'https' } }, [get('', ok), get('/anyway', ok, { when: false })]),
    get('/port', ok, { when: { scheme: 'http', port: 8080 } }),

    get('/away/{id}', redirect({ scheme: 'https', host: 'b.example.com', port: 8443, path: '/to/{id}' }, 308)),
    get('/alias/{id:uint}', rewrite('/inline/{id}')),
    get('/gone', rewrite('/teams/red', { status: 410 })),
    get('/files/{name+}', bucket('FILES', 'site/{name}')),
    get('/site/*', bucket('FILES')),
    get('/first', firstOf([missing, () => 'second'])),
    post('/first', firstOf([respond('no', { status: 403 }), proxy('one')], { on: [403], methods: ['POST'], buffer: '1kb' })),
    redirects('./_redirects', { priority: 1 }),

    get('/edited', proxy('edited')),
    get('/trimmed/{rest*}', proxy('trimmed', '/inner/{rest}')),
    get('/follows', proxy('follows')),
    get('/zone', proxy('zone')),
    get('/bound', proxy('bound')),
    get('/pool', proxy('pool')),
    get('/slow', proxy('one'), { timeout: false, deadline: '50ms' }),
    get('/chosen', (c) => c.var.proxy('one', { path: '/picked', query: { a: 1 }, headers: { 'x-plan': 'basic' } })),
    get('/chosen/url', (c) => c.var.proxy(c.env.UPSTREAM, { query: 'b=2', headers: { set: { 'x-plan': 'pro' } } })),
    get('/chosen/binding', (c) => c.var.proxy(c.env.BACKEND)),
    all('/mirrored/{id}', ok, {
      mirror: [{ upstream: 'one', percent: 100, methods: ['GET'], path: '/copy/{id}', buffer: '1kb' }],
    }),
    get('/values/{id}', proxy('one'), {
      auth,
      headers: {
        request: {
          set: {
            'x-param': from.param('id'), 'x-header': from.header('x-a'), 'x-query': from.query('q'),
            'x-cookie': from.cookie('c'), 'x-claim': \`org-\${from.claim('org.id')}\`, 'x-cf': from.cf('country'),
            'x-address': from.address,
          },
          add: { 'x-a': 'more' },
        },
        response: { add: { 'x-id': from.param('id') } },
      },
    }),

    group('/scoped', { auth, scopes: ['read'] }, [get('', ok, { scopes: ['write'] }), get('/free', ok, { scopes: false })]),
    get('/hidden', proxy('one'), { auth: { ...auth, hideCredentials: true, forward: { 'x-org': 'org.id' } } }),
    get('/claims', code.who, {
      auth: {
        jwt: {
          secret: env('TOKEN_BASE64'), encoding: 'base64', issuer: false, audience: false,
          claims: { 'org.id': [7, env('WORD')], verified: true, banned: false },
          from: [{ header: 'x-token' }, { cookie: 'token' }, { query: 'token' }],
        },
      },
    }),
    get('/pem', code.who, { auth: { jwt: { publicKey: env('PUBLIC_KEY'), issuer: false, audience: false } } }),
    get('/jwk', code.who, {
      auth: { jwt: { publicKey: ${JSON.stringify(PAIR.publicKey.export({ format: 'jwk' }))}, issuer: false, audience: false } },
    }),
    post('/keys', code.issue),
    get('/keyed', code.who, { auth: { apiKey: { store: 'KEYS', header: 'authorization' } } }),
    get('/keyed/scoped', ok, { auth: { apiKey: { store: 'KEYS' } }, scopes: ['write'] }),
    get('/quota', ok, {
      auth, quota: { name: 'calls', limit: 1, per: '1h', key: 'identity', plans: { pro: 5, staff: 'unlimited' } },
    }),
    get('/quota/closed', ok, { quota: { limit: 1, per: 'day', key: 'address' } }),
    get('/quota/open', ok, { quota: { limit: 1, per: 'month', key: { header: 'x-team' }, failOpen: true } }),

    get('/cached/{id}', proxy('one'), { cache: { ttl: '5m', staleWhileRevalidate: '1m' } }),
    get('/standin', proxy('one'), { cache: { staleIfError: 60 } }),
    get('/guessed', proxy('one'), { cache: { heuristic: true } }),
    put('/clear/variable', (c) => c.var.clearCache('/cached/variable')),
    put('/clear/export', './src/exports.ts#clear'),
    get('/exports', './src/exports.ts#all'),
    get('/exports/nz', ok, { when: { cf: { country: 'NZ' } } }),
    get('/exports/beta', ok, { when: { header: { 'x-beta': 1 } } }),
    get('/watched/{id}', proxy('one'), { name: 'watched', log: true, requestId: true, auth, cache: true }),
  ],
})
`

const CODE = `
import type { Handler, Middleware } from 'turnout'
import { createKey } from 'turnout/keys'

export const lower = (text: string) => text.toLowerCase()
export const stamp: Middleware = async (c, next) => { await next(); c.header('x-stamp', 'yes') }
export const who = ((c) => c.var.identity) satisfies Handler
export const issue: Handler = (c) => createKey(c.env.KEYS, { subject: 'acme', scopes: ['read'], plan: 'pro', expires: '90d' })
`

const SHOP = `
import type { RouteContext } from 'turnout'

export class Shop {
  constructor(readonly c: RouteContext, readonly lower?: (text: string) => string) {}
  index() { return this.lower?.('SHOP') }
  plain() { return 'plain' }
}
`

const EXPORTS = `
import type { RouteContext } from 'turnout'
import { clearCache, match } from '../.turnout/worker.js'

export const clear = (c: RouteContext): Promise<void> => clearCache(new URL('/cached/export', c.req.url))
export const all = (): unknown => ({
  cf: [match('GET', '/exports/nz', { cf: { country: 'NZ' } }), match('GET', '/exports/nz')].map(Boolean),
  headers: [match('GET', '/exports/beta', { headers: { 'x-beta': '1' } }), match('GET', '/exports/beta')].map(Boolean),
})
`

const TYPES = `
import { hc } from 'hono/client'
import { env, from, get } from 'turnout'
import type * as T from 'turnout'
import { withGateway } from 'turnout/adopt'
import * as K from 'turnout/keys'
import { turnout, type TurnoutPluginOptions } from 'turnout/vite'
import gateway, { type App, TurnoutQuota } from '../.turnout/worker.js'

export const secret: T.EnvValue = env('A')
export const value: T.RequestValue = from.address
export const values: T.EditValue[] = ['a', secret, value]
export const durations: T.Duration[] = [1, '1ms', '1s', '1m', '1h', '1d']
export const sizes: T.Size[] = [1, '1b', '1kb', '1MB', '1gb']
export const secrets: T.Secrets[] = [secret, [secret], { ci: secret }]
export const apiKey: T.ApiKeyOptions = { keys: secret, store: 'KEYS', header: 'a', query: 'a' }
export const user: T.BasicUser = { username: secret, password: secret }
export const rules: T.ClaimRule[] = [true, 'a', 1, secret, ['a', 1, secret]]
export const place: T.CredentialPlace = { cookie: 'a' }
export const jwt: T.JwtOptions = { secret, encoding: 'utf8', from: place }
export const cache: T.CacheOptions = { heuristic: true, staleIfError: '1d' }
export const expected: T.Expected[] = ['a', 1, ['a', 1], /a/, true]
export const when: T.Conditions = { scheme: ['http', 'https'], port: [80, 443] }
export const edits: T.HeaderEdits = { set: { a: value }, add: { a: secret }, remove: ['a'] }
export const query: T.QueryEdits = { allow: ['a'], remove: ['b'], set: { c: value } }
export const retries: T.RetryOptions = { count: 1, on: [503] }
export const addresses: T.UpstreamAddress[] = [{ url: secret, headers: edits }, { service: 'A' }, { origin: true }]
export const mirror: T.MirrorOptions = { upstream: secret }
export const call: T.ProxyCallOptions = { path: '/a', query, headers: new Headers() }
export const callers: T.CallerKey[] = ['address', 'identity', { header: 'a' }]
export const quota: T.QuotaOptions = { limit: 1, per: 'month' }
export const rateLimit: T.RateLimitOptions = { binding: 'A', key: 'address' }
export const off: T.GroupOptions = { when: false, intended: false, metrics: false, quota: false, mirror: false, deadline: false }
export const table: T.TableOptions = { preload: true, strict: false }
export const controller: T.ControllerOptions = { path: 'a', openPublic: true }
export const fallbacks: T.FallbacksOptions = { except: ['A'] }
export const firstOf: T.FirstOfOptions = { on: [404] }
export const mount: T.MountOptions = { stripPrefix: false, name: 'a' }
export const openapi: T.OpenApiOptions = { validate: true, prefix: true }
export const redirects: T.RedirectsOptions = { priority: 1, auth: false }
export const namespace: T.NamespaceOptions = { path: 'a' }
export const resources: T.ResourcesOptions = { only: ['index'] }
export const respond: T.RespondInit = { status: 200, headers: { a: ['1'] } }
export const rewrite: T.RewriteOptions = { status: 404 }
export const destination: T.RouteDestination = { route: 'a', params: { id: 1 } }
export const parts: T.UrlParts = { scheme: 'https', host: 'a', port: 1, path: '/' }
export const init: T.MatchInit = { headers: new Headers(), cf: {} }
export const posts: T.Entries<'/users/{user:uint}'> = [get('/posts', (_, { params }) => params.user satisfies number)]
// @ts-expect-error no such parameter
export const wrongParameter = get('/{a}', (_, { params }) => params.b)

export async function keys(kv: KVNamespace, options: K.KeyOptions = { subject: 'a', expires: new Date() }) {
  const store: K.KeyStore = kv
  const grace: K.RotateOptions = { grace: '1d' }
  const made: K.NewKey = await K.rotateKey(store, (await K.createKey(store, options)).id, grace)
  const [{ id, subject, scopes, created, plan, expires, replacedBy }]: K.KeyInfo[] = await K.listKeys(store)
  const texts: (string | undefined)[] = [made.key, id, subject, ...scopes, created, plan, expires, replacedBy]
  return [texts, (await K.revokeKey(store, id)) satisfies boolean]
}

export const adopted: { scheduled(): number } = withGateway({ scheduled: () => 1 }, gateway)
export const plugins = [turnout(), turnout({ config: 'a.ts' } satisfies TurnoutPluginOptions)]
export const object = TurnoutQuota

export async function client(): Promise<number> {
  const api = hc<App>('https://api.example.com')
  // @ts-expect-error the name is text
  await api.schema.$post({ json: { name: 1 }, query: { n: '1' } })
  // @ts-expect-error no such route
  await api.nowhere.$get()
  await hc<App<'/teams'>>('https://api.example.com/teams').red.$get()
  return (await (await api.inline[':id'].$get({ param: { id: '7' } })).json()).next
}
`

/** Stands in for what a local worker lacks: `request.cf`, a Secrets Store, a dataset to read, and an outage. */
export const ENTRY = `
  import { withGateway } from 'turnout/adopt'
  import gateway from './.turnout/worker.js'
  export { TurnoutQuota } from './.turnout/worker.js'

  const worker = withGateway({ fetch: () => new Response('not the gateway') }, gateway)
  const fail = () => Promise.reject(new Error('down'))
  const object = () => ({ fetch: fail })
  const down = {
    KEYS: { get: fail, getWithMetadata: fail },
    TURNOUT_QUOTA: { idFromName: (name) => name, get: object, getByName: object },
  }
  const more = {
    STORED: { get: async () => 'stored' },
    POINTS: { writeDataPoint: (point) => console.log('point ' + JSON.stringify(point)) },
  }
  export default {
    fetch(request, env, ctx) {
      const country = request.headers.get('x-country')
      const bindings = { ...env, ...more, ...(request.headers.has('x-down') && down) }
      return worker.fetch(country ? new Request(request, { cf: { country } }) : request, bindings, ctx)
    },
  }
`

export const FILES = {
  'routes.config.ts': CONFIG,
  _redirects: '/old /new\n/blog/:year/* https://b.example.com/:year/:splat 308\n/served /teams/blue 200\n',
  'src/exports.ts': EXPORTS,
  'src/types.ts': TYPES,
  'src/handlers/code.ts': CODE,
  'src/handlers/shop.ts': SHOP,
  'src/handlers/notes.ts': "export const index = () => 'notes'",
  'src/handlers/pets.ts': "export const listPets = () => 'pets'",
  'pets.json': JSON.stringify({
    openapi: '3.1.0',
    info: { title: 'Pets', version: '1' },
    paths: { '/pets': { get: { operationId: 'listPets', responses: { 200: { description: 'OK' } } } } },
  }),
  'wrangler.json': JSON.stringify({
    name: 'shop',
    services: [{ binding: 'BACKEND', service: 'backend' }],
    kv_namespaces: [{ binding: 'KEYS' }],
    r2_buckets: [{ binding: 'FILES', bucket_name: 'files' }],
    analytics_engine_datasets: [{ binding: 'POINTS' }],
    durable_objects: { bindings: [{ name: 'TURNOUT_QUOTA', class_name: 'TurnoutQuota' }] },
    migrations: [{ tag: 'turnout-quota', new_sqlite_classes: ['TurnoutQuota'] }],
  }),
}
