import { createHmac } from 'node:crypto'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { cli, project, run, typeCheck } from '../../support/project.ts'
import { hangUp, useUpstream } from '../../support/upstream.ts'
import { bundle, startWorkerd } from '../../support/workerd.ts'
import { CODE, FILES, OTHER_CONFIG } from './user-project.ts'

const TOKEN = 'a-secret-of-thirty-two-characters'
const upstream = useUpstream()
let root: string
let gateway: Awaited<ReturnType<typeof startWorkerd>>

function built(files) {
  const folder = project(undefined, files)
  const { status, output } = cli(folder, 'build')
  expect(status, output).toBe(0)
  return folder
}

beforeAll(async () => {
  root = built(FILES)
  gateway = await startWorkerd(await bundle(root), {
    bindings: { TOKEN, UPSTREAM: upstream.url, WORD: 'word', ORIGIN: 'https://b.example.com' },
    serviceBindings: { BACKEND: 'backend' },
    ratelimits: { LIMIT: { namespace_id: '1', simple: { limit: 1, period: 60 } } },
    workers: [{ name: 'backend', script: "export default { fetch: () => new Response('backend') }" }],
  })
})
afterAll(() => gateway?.miniflare.dispose())

const ask = (line, headers = {}, body = undefined) => {
  const [method, path] = line.split(' ')
  return gateway.request(path, { method, headers, body })
}

function jwt(claims) {
  const signed = [{ alg: 'HS256' }, { iss: 'me', aud: 'api', sub: 'ann', ...claims }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.')
  return {
    authorization: `Bearer ${signed}.${createHmac('sha256', TOKEN).update(signed).digest('base64url')}`,
  }
}

const JSON_BODY = { 'content-type': 'application/json' }
const UUID = '123e4567-e89b-12d3-a456-426614174000'

test('the package has its exports', () => {
  const script = "console.log(JSON.stringify(Object.keys(await import('turnout'))))"
  const names = `ACTION DAY ID MONTH UUID YEAR all controller defineRoutes del env fallbacks get group head mount openapi
    openapiDocument options patch plugin post prefix proxy put redirect ref resources respond route routeMap`
  expect(JSON.parse(run(process.execPath, ['--input-type=module', '-e', script], root).stdout)).toEqual(
    expect.arrayContaining(names.split(/\s+/)),
  )
})

test('the program type-checks', () => {
  expect(typeCheck(root)).toMatchObject({ status: 0, output: '' })
})

test.each([
  [
    'GET /users/7/',
    { json: { id: 7, route: { name: 'user', pattern: '/users/{id:uint}', meta: { team: 'a' } } } },
  ],
  ...['POST', 'PUT', 'PATCH', 'DELETE'].map((method) => [`${method} /verbs`, { text: 'ok' }]),
  ['HEAD /verbs', { status: 204, headers: { 'x-head': '1, 2' } }],
  ['OPTIONS /verbs', { json: { own: true } }],
  ['OPTIONS /users/7', { status: 204, headers: { allow: 'GET, HEAD, OPTIONS' } }],
  ['PURGE /several', { text: 'ok' }],
  ['DELETE /any?a=1&a=2', { json: { query: { a: '1' } } }],
  ['GET /regex/12', { json: { params: { n: '12' } } }],
  ['GET /sku/ABC', { json: { params: { code: 'abc' }, args: ['abc'] } }],
  ['GET /first/1', { text: 'int' }],
  [`GET /on/2024/02/29/5/${UUID}/edit`, { json: { params: { y: '2024', u: UUID, a: 'edit' } } }],
  ['GET /page', { json: { params: { n: 'one' } } }],
  ['GET /page/TWO', { json: { params: { n: 'two' } } }],
  ['GET /feed.xml', { json: { params: { _ext: 'xml' } } }],
  ['GET /named/a/k=v', { json: { params: { _named: { k: 'v' } }, args: ['a'] } }],
  ['GET /tenant', { json: { params: { tenant: 'acme' } } }, { host: 'acme.example.org' }],
  [
    'GET /lang/fr/here',
    { json: ['/lang/fr/here', '/lang/fr/deep/there'], headers: { 'x-stamp': '/lang/{lang}/here' } },
  ],
  ['GET /angles/4', { json: { params: { n: 4 } } }],
  ['GET /cake/4', { json: { params: { id: '4' } } }],
  ['GET /oas/4', { json: { params: { id: '4' } } }],
  ['GET /tessera', { text: 'ok' }],
  ['GET /zelasli', { text: 'ok' }],
  ['GET /map/4', { json: { params: { id: expect.anything() } } }],
  ['GET /moved/7?a=1', { status: 301, headers: { location: '/users/7?a=1' } }],
  ['GET /me', { status: 302, headers: { location: '/users/1' } }],
  ['POST /via/a/b?c=1', { json: { method: 'POST', url: '/v2/a/b?c=1', body: 'hello' } }, {}, 'hello'],
  ['GET /bound', { text: 'backend' }],
  ['GET /pool', { json: { url: '/pool' } }],
  ['GET /legacy/a', { text: '/a' }],
  ['GET /whole/a', { text: '/whole/a' }],
  ['GET /v1/pets/1', { json: 'pet' }],
  ['GET /store/pets', { json: { url: '/store/pets' } }],
  ['GET /openapi.json', { json: { info: { title: 'Shop', version: '1.2.3', description: 'All of it' } } }],
  ['GET /b?page=2', { json: [2, 'text', 'word', 'a'] }],
  ['POST /b/comment/3/hi', { json: { id: 3, text: 'hi' } }],
  ['POST /c/comment/3', { json: { id: 3, text: 'hi' } }, JSON_BODY, '{"text":"hi"}'],
  ['GET /method/1/2', { json: ['2', '1'] }],
  ['GET /action/1/2', { json: ['1', '2'] }],
  ...['/tuple', '/object', '/class'].map((path) => [`GET ${path}`, { json: 'pages' }]),
  ['GET /blog_posts', { json: 'posts' }],
  ['POST /blog_posts/1/publish', { json: 'post' }],
  ['GET /staff/stats/daily/monday', { json: 'monday' }],
  ['GET /cms/home', { json: 'home' }],
  [
    'OPTIONS /cors',
    {
      status: 204,
      headers: {
        'access-control-allow-origin': 'https://b.example.com',
        'access-control-allow-credentials': 'true',
        'access-control-allow-methods': 'GET',
        'access-control-allow-headers': 'x-a',
        'access-control-max-age': '3600',
      },
    },
    { origin: 'https://b.example.com', 'access-control-request-method': 'GET' },
  ],
  [
    'GET /cors',
    { headers: { 'access-control-expose-headers': 'x-b' } },
    { origin: 'https://app.example.com' },
  ],
  [
    'GET /auth',
    { json: { scheme: 'bearer', subject: 'ci', scopes: [], claims: {} } },
    { authorization: `Bearer ${TOKEN}` },
  ],
  ['GET /auth', { json: { scheme: 'apiKey' } }, { 'x-key': TOKEN }],
  [`GET /auth?key=${TOKEN}`, { json: { scheme: 'apiKey' } }],
  [
    'GET /auth',
    { json: { scheme: 'basic', subject: 'ann' } },
    { authorization: `Basic ${btoa(`ann:${TOKEN}`)}` },
  ],
  [
    'GET /jwt',
    { json: { scheme: 'jwt', subject: 'ann', scopes: ['read'], claims: { iss: 'me' } } },
    jwt({ scope: 'read' }),
  ],
  [
    'GET /edited',
    { json: { headers: { 'x-word': 'word' } }, headers: { 'x-by': 'us', 'x-trace': expect.any(String) } },
  ],
  ['POST /valid/1?dry=true', { json: { name: 'a', dry: true, id: 'string' } }, JSON_BODY, '{"name":"a"}'],
  ['GET /sub', { json: { id: 3 } }],
  ['GET /nothing', { status: 204 }],
])('%s is answered', async (line, expected, headers = {}, body = undefined) => {
  expect(await ask(line, headers, body)).toMatchObject({ status: 200, ...expected })
})

test.each([
  ['GET /nowhere', 404, 'Not Found'],
  ['POST /users/7', 405, 'Method Not Allowed'],
  ['GET /users/%zz', 400, 'Bad Request: the path has a broken percent-escape.'],
  ['GET /users/99999999999999999999', 400, 'Bad Request: id is too large.'],
  ['GET /b/find', 400, 'Bad Request: term is missing.'],
  ['GET /b?page=x', 400, 'Bad Request: page must be a number.'],
  ['GET /auth', 401, 'Unauthorized'],
  ['GET /jwt', 403, 'Forbidden: the token lacks the scope read.', jwt({})],
  ['GET /refuses', 409, 'Conflict: it is taken.'],
  ['POST /valid/1', 400, 'Bad Request: the body is not valid JSON.', JSON_BODY, '{'],
  ['POST /valid/1', 413, 'Content Too Large: the body is over 1024 bytes.', JSON_BODY, ' '.repeat(1025)],
  ['POST /valid/1', 415, 'Unsupported Media Type: send JSON or a form.', { 'content-type': 'text/csv' }, 'a'],
  ['GET /throws', 500, 'Internal Server Error'],
  ['GET /loop', 508, 'Loop Detected: sub-requests are nested more than 8 deep.'],
])('%s is a %i', async (line, code, message, headers = {}, body = undefined) => {
  expect(await ask(line, headers, body)).toMatchObject({ status: code, json: { error: { code, message } } })
})

test('errors carry their headers and details', async () => {
  expect((await ask('POST /users/7')).headers.allow).toBe('GET, HEAD, OPTIONS')
  expect((await ask('GET /auth')).headers['www-authenticate']).toContain('Bearer realm="shop"')
  expect((await ask('POST /valid/1', JSON_BODY, '{}')).json.error).toMatchObject({
    code: 400,
    message: 'Bad Request: the body is not valid.',
    details: [{ in: 'body', path: expect.stringContaining('name'), message: expect.any(String) }],
  })
  // Three, as the limit's period may end between two of them.
  const replies = [await ask('GET /limited'), await ask('GET /limited'), await ask('GET /limited')]
  expect(replies.find(({ status }) => status !== 200)).toMatchObject({
    json: { error: { code: 429, message: 'Too Many Requests' } },
    headers: { 'retry-after': '60' },
  })
  upstream.respond = hangUp
  expect((await ask('GET /broken')).json).toMatchObject({ error: { code: 502, message: 'Bad Gateway' } })
})

test('the cache and the log keep their formats', async () => {
  expect((await ask('GET /cached')).headers['x-cache']).toBe('MISS')
  await expect
    .poll(async () => (await ask('GET /cached')).headers['x-cache'], { timeout: 10_000 })
    .toBe('HIT')
  await ask('GET /edited')
  const logged = () => gateway.logs.find((line) => line.includes('/edited'))
  await expect.poll(logged, { timeout: 10_000 }).toBeDefined()
  expect(JSON.parse(logged())).toMatchObject({
    method: 'GET',
    pattern: '/edited',
    status: 200,
    ms: expect.any(Number),
    requestId: expect.any(String),
    upstream: 'one',
    attempts: 1,
  })
})

test('the generated module has its exports', async () => {
  const route = { name: 'user', pattern: '/users/{id:uint}', meta: { team: 'a' } }
  expect(await gateway.json('/exports')).toMatchObject({
    match: { route, params: { id: 7 } },
    reverse: '/users/7#top',
    urls: [
      '/users/7?tab=a&tab=b#top',
      'https://api.example.com/users/7',
      'http://b.example.com:81/users/7',
      'https://api.example.com/feed.xml',
      '/cms/home',
      '/robots.txt',
    ],
    exists: [true, false],
    normalize: '/a/b',
    parsed: { plugin: 'Cms', prefix: 'Admin', controller: 'Blog', action: 'view' },
    first: { ...route, methods: ['GET'], hosts: [] },
  })
})

test('the options that change every answer', async () => {
  const folder = built({ 'routes.config.ts': OTHER_CONFIG, 'src/handlers/code.ts': CODE })
  await using other = await startWorkerd(await bundle(folder))
  expect(await other.request('/api?/A//1')).toMatchObject({ status: 200, text: 'first' })
  expect(await other.status('/api?/a/1/')).toBe(301)
  expect(await other.request('/api?/b')).toMatchObject({ status: 404, text: 'lost' })
  expect(await other.request('/api?/a/1', { method: 'PUT' })).toMatchObject({
    status: 405,
    text: 'not so',
  })
  expect(await other.request('/api?/throws')).toMatchObject({ status: 500, text: 'caught secret' })
})
