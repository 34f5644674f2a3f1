import { join } from 'node:path'
import { expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { buildProject, config, project, typeCheck } from '../support/project.ts'
import { IS, withOwnCopy } from './support.ts'

const TABLE = `{ basePath: '/api', routes: [
  get('/ping/{n:uint}', (_, { params }) => ({ next: params.n + 1, at: new Date(0) })),
  group('/orgs/{org:int}', [
    get('/users/{id:uint}', users.show, { name: 'user' }),
    post('/users', async (c, { params, body }) => c.json({ org: params.org, ...body }, 201), { body: z.object({ name: z.string(), age: z.number().default(1) }) }),
  ]),
  get('/referenced/{id:uint}', 'users#referenced', { name: 'referenced' }),
  get('/annotated', 'users#annotated'),
  get('/link', (c) => ({ href: url('referenced', { id: 1 }), own: c.var.url('referenced', { id: 2 }) })),
  get('/maybe/{id}', (c, { params }) => (params.id === 'x' ? c.json({ missing: true }, 404) : { id: c.req.param('id') })),
  get('/search', (_, { query }) => query, { query: { type: 'object', required: ['q'], properties: { q: { type: 'string' }, page: { type: 'integer', default: 1 } } } }),
  get('/sorted', (_, { query }) => query, { query: z.object({ by: z.enum(['a', 'b']), n: z.coerce.number() }) }),
  post('/upload', (_, { body }) => body.file.size, { body: z.object({ file: z.instanceof(File) }) }),
  [{ id: 'a', size: 1 }].map((item) => get(\`/loop/a/{n:int}\`, (_, { params }) => ({ item, n: params.n }))),
  get('/parsed/{a}', (_, { params }) => params, { parse: { a: (text) => text.length } }),
  get('/files/{lang?}/x/{path+}', (_, { params }) => params),
  get('/download/{name}.{ext}', (_, { params }) => params),
  get('/index', (c) => c.text('index')),
  get('/list', createFactory().createHandlers(cors(), (c) => c.json({ listed: 1 }))),
  get('/written/{n:int}', [cors(), (_, { params }) => params.n]),
  get('/socket', upgradeWebSocket(() => ({}))),
  del('/nothing', () => {}),
  all('/any', (c) => c.req.method),
  put('/any', () => 7),
  get('/health', respond({ ok: true })),
  get('/echo', 'echo'),
  get(/^\\/regex$/, respond('regex')),
] }`

const USERS = `import type { Handler, HandlerInput, RouteContext } from 'turnout'
  import { url } from '../../.turnout/worker.js'
  export const show = (_: RouteContext, { params }: HandlerInput<'user'>) => ({ self: url('user', params) })
  export const referenced = (async (_, { params }) => ({ id: params.id, self: url('referenced', params) })) satisfies Handler<'referenced'>
  export const annotated: Handler = () => 'hidden'`

// A call, the type of the JSON that it gives, and the value.
const CALLS = [
  [
    "ping[':n'].$get({ param: { n: '1' } })",
    '{ next: number; at: string }',
    { next: 2, at: new Date(0).toJSON() },
  ],
  [
    "orgs[':org'].users[':id'].$get({ param: { org: '1', id: '2' } })",
    '{ self: string }',
    { self: '/api/orgs/1/users/2' },
  ],
  [
    "orgs[':org'].users.$post({ param: { org: '1' }, json: { name: 'a' } })",
    '{ org: number; name: string; age: number }',
    { org: 1, name: 'a', age: 1 },
  ],
  [
    "referenced[':id'].$get({ param: { id: '3' } })",
    '{ id: number; self: string }',
    { id: 3, self: '/api/referenced/3' },
  ],
  ['annotated.$get()', 'unknown', 'hidden'],
  ['link.$get()', '{ href: string; own: string }', { href: '/api/referenced/1', own: '/api/referenced/2' }],
  ["search.$get({ query: { q: 'a' } })", '{ q: string; page: number }', { q: 'a', page: 1 }],
  ["search.$get({ query: { q: 'a', page: 0 } })", '{ q: string; page: number }', { q: 'a', page: 0 }],
  ["sorted.$get({ query: { by: 'a', n: '2' } })", "{ by: 'a' | 'b'; n: number }", { by: 'a', n: 2 }],
  ["upload.$post({ form: { file: new File(['abc'], 'a.txt') } })", 'number', 3],
  [
    "loop.a[':n'].$get({ param: { n: '2' } })",
    '{ item: { id: string; size: number }; n: number }',
    { item: { id: 'a', size: 1 }, n: 2 },
  ],
  ["parsed[':a'].$get({ param: { a: 'abc' } })", '{ a: number }', { a: 3 }],
  [
    "files[':lang?'].x[':path'].$get({ param: { lang: undefined, path: 'a/b' } })",
    '{ lang?: string; path: string }',
    { path: 'a/b' },
  ],
  [
    "download[':name.ext'].$get({ param: { 'name.ext': 'a.txt' } })",
    '{ name: string; ext: string }',
    { name: 'a', ext: 'txt' },
  ],
  ['list.$get()', '{ listed: number }', { listed: 1 }],
  ["written[':n'].$get({ param: { n: '4' } })", 'number', 4],
  ['any.$patch()', 'string', 'PATCH'],
  ['any.$put()', 'number', 7],
  ['health.$get()', '{ ok: true }', { ok: true }],
]

const CLIENT = `import { hc } from 'hono/client'
  import type { App } from './.turnout/worker.js'
  import { is } from './is.ts'
  type Api = ReturnType<typeof connect>
  export const connect = (origin: string) => hc<App>(origin).api
  export const calls = [
    ${CALLS.map(([call, type]) => `async (api: Api) => is<${type}>()(await (await api.${call}).json()),`).join('\n')}
  ]
  export async function maybe(api: Api, id: string) {
    const response = await api.maybe[':id'].$get({ param: { id } })
    if (response.status === 404) return is<{ missing: true }>()(await response.json())
    return is<{ id: string }>()(await response.json())
  }
  export const others = async (api: Api) => [
    is<'index'>()(await (await api['%69ndex'].$get()).text()),
    is<204>()((await api.nothing.$delete()).status),
    (await api.echo.$get({ query: { any: 'thing' } })).ok,
    typeof api.socket.$ws,
  ]
  export async function part(origin: string) {
    const [ping, health] = [hc<App<'/api/ping'>>(origin + '/api/ping'), hc<App<'/api/health'>>(origin + '/api/health')]
    const { next } = await (await ping[':n'].$get({ param: { n: '1' } })).json()
    return [is<':n'>()(':n' as keyof typeof ping), is<number>()(next), is<{ ok: true }>()(await (await health.index.$get()).json())]
  }
  export const refused = (api: Api) => [
    ${[
      'api.missing',
      "api.ping[':n'].$post",
      "api.ping[':n'].$get()",
      "api.ping[':n'].$get({ param: { m: '1' } })",
      "api.orgs[':org'].users.$post({ param: { org: '1' }, json: { name: 1 } })",
      'api.search.$get({ query: { page: 1 } })',
      "api.sorted.$get({ query: { by: 'c', n: '1' } })",
      "api.download[':name.ext'].$get({ param: { 'name.ext': 'a' } })",
      'api.health.$ws',
    ]
      .map((line) => `// @ts-expect-error\n${line},`)
      .join('\n')}
  ]`

const FILES = {
  'routes.config.ts': config(
    TABLE,
    `import { cors } from 'hono/cors'; import { createFactory } from 'hono/factory'; import { defineWebSocketHelper } from 'hono/ws'
    import * as z from 'zod'; import * as users from './src/handlers/users.ts'; import { url } from './.turnout/worker.js'
    const upgradeWebSocket = defineWebSocketHelper(() => {})`,
  ),
  'src/handlers/users.ts': USERS,
  'client.ts': CLIENT,
  'is.ts': IS,
}

const gateway = useGateway(() => [undefined, FILES])

async function client() {
  const module = await import(join(gateway.root, 'client.ts'))
  return { ...module, api: module.connect(gateway.origin) }
}

test('the client has exactly these types', () => expect(typeCheck(gateway.root).output).toBe(''))

test('and so it has on the oldest Hono', async () =>
  expect(typeCheck(withOwnCopy(await buildProject(project(undefined, FILES, 'hono-oldest')))).output).toBe(
    '',
  ))

test.each(CALLS.map((row, index) => [...row, index]))('%s gives %s', async (_, __, value, index) => {
  const { calls, api } = await client()
  expect(await calls[index](api)).toEqual(value)
})

test('a status tells responses apart', async () => {
  const { maybe, others, api } = await client()
  expect([await maybe(api, 'x'), await maybe(api, 'y')]).toEqual([{ missing: true }, { id: 'y' }])
  expect(await others(api)).toEqual(['index', 204, true, 'function'])
})

test('a client may take the part under a prefix', async () =>
  expect(await (await client()).part(gateway.origin)).toEqual([':n', 2, { ok: true }]))
