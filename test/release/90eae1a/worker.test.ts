import { createHmac, sign } from 'node:crypto'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { cli, project, run, typeCheck } from '../../support/project.ts'
import { answer, echo, inTurn, stall, useUpstream } from '../../support/upstream.ts'
import { bundle, startWorkerd } from '../../support/workerd.ts'
import { ENTRY, FILES, PAIR } from './user-project.ts'

const TOKEN = 'a-secret-of-thirty-two-characters'
const upstream = useUpstream()
let root: string
let gateway: Awaited<ReturnType<typeof startWorkerd>>

beforeAll(async () => {
  root = project(undefined, FILES)
  const { status, output } = cli(root, 'build')
  expect(status, output).toBe(0)
  gateway = await startWorkerd(await bundle(root, ENTRY), {
    bindings: {
      TOKEN,
      TOKEN_BASE64: btoa(TOKEN),
      PUBLIC_KEY: PAIR.publicKey.export({ type: 'spki', format: 'pem' }),
      UPSTREAM: upstream.url,
      UPSTREAM_HOST: new URL(upstream.url).host,
      WORD: 'word',
    },
    kvNamespaces: ['KEYS'],
    r2Buckets: ['FILES'],
    durableObjects: { TURNOUT_QUOTA: { className: 'TurnoutQuota', useSQLite: true } },
    serviceBindings: { BACKEND: 'backend' },
    workers: [
      { name: 'backend', script: 'export default { fetch: (request) => new Response(request.url) }' },
    ],
  })
  await (await gateway.miniflare.getR2Bucket('FILES')).put('site/a.css', 'a { top: 0 }')
})
afterAll(() => gateway?.miniflare.dispose())

const ask = (line, headers = {}, body = undefined) => {
  const [method, path] = line.split(' ')
  return gateway.request(path, { method, headers, body })
}

function token(claims, alg = 'HS256') {
  const signed = [{ alg }, { sub: 'ann', ...claims }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.')
  const signature =
    alg === 'HS256'
      ? createHmac('sha256', TOKEN).update(signed).digest()
      : sign(null, Buffer.from(signed), PAIR.privateKey)
  return `${signed}.${signature.toString('base64url')}`
}

const jwt = (claims = {}, alg = undefined) => ({ authorization: `Bearer ${token(claims, alg)}` })
const MEMBER = { org: { id: 7 }, verified: true }
const ANN = { json: { scheme: 'jwt', subject: 'ann' } }
const SOON = { timeout: 10_000 }

function evaluated(script) {
  const { status, stdout, output } = run(process.execPath, ['--input-type=module', '-e', script], root)
  expect(status, output).toBe(0)
  return JSON.parse(stdout)
}

test('the entry points have their exports', () => {
  const entries = {
    turnout: ['bucket', 'firstOf', 'from', 'redirects', 'rewrite'],
    'turnout/keys': ['createKey', 'listKeys', 'revokeKey', 'rotateKey'],
    'turnout/adopt': ['withGateway'],
    'turnout/vite': ['turnout'],
  }
  const modules = Object.keys(entries).map((name) => `await import('${name}')`)
  expect(evaluated(`console.log(JSON.stringify([${modules}].map(Object.keys)))`)).toEqual(
    Object.values(entries).map((names) => expect.arrayContaining(names)),
  )
})

test('withGateway replaces fetch alone, in an object or a class', () => {
  const script = `
    import { withGateway } from 'turnout/adopt'
    const gateway = { fetch: (...args) => args }
    class App {
      constructor(ctx, env) { Object.assign(this, { ctx, env }) }
      fetch() { return 'app' }
      scheduled() { return this.env }
    }
    const apps = [withGateway(new App('ctx', 'env'), gateway), new (withGateway(App, gateway))('ctx', 'env')]
    console.log(JSON.stringify(apps.map((app) => [app.fetch('request', 'env', 'ctx'), app.scheduled()])))`
  expect(evaluated(script)).toEqual(Array(2).fill([['request', 'env', 'ctx'], 'env']))
})

test('the program type-checks', () => {
  expect(typeCheck(root)).toMatchObject({ status: 0, output: '' })
})

test.each([
  ['GET /inline/7', { json: { next: 8 } }],
  ['GET /teams/blue', { json: { team: 'blue' } }],
  ['GET /list', { json: 'last', headers: { 'x-stamp': 'yes' } }],
  ['GET /used', { text: 'ok', headers: { 'x-stamp': 'yes' } }],
  ['GET /shout/hey/four', { json: { a: 'HEY', b: 4 } }],
  ['POST /schema?n=1', { json: { name: 'a', n: 1 } }, { 'content-type': 'application/json' }, '{"name":"a"}'],
  ['GET /page', { text: '<p>hi</p>', headers: { 'content-type': expect.stringContaining('text/html') } }],
  ['GET /mine', { status: 500, text: 'caught' }],
  ['GET /hono/12', { json: '12' }],
  ['GET /app/a', { text: 'app' }],
  ['GET /shop', { json: 'shop' }],
  ...['/tuple', '/class'].map((path) => [`GET ${path}`, { json: 'plain' }]),
  ['GET /notes', { json: 'notes' }],
  ['GET /pets', { json: 'pets' }],

  [
    'GET /when',
    { text: 'header', headers: { vary: expect.stringMatching(/accept/i) } },
    { accept: 'text/markdown' },
  ],
  ['GET /when', { text: 'none' }, { accept: 'text/markdown', 'x-off': '1' }],
  ['GET /when', { text: 'cookie' }, { cookie: 'beta=2' }],
  ['GET /when?draft', { text: 'query' }],
  ['GET /where', { text: 'cf' }, { 'x-country': 'NZ' }],
  ['GET /where', { text: 'none' }, { 'x-country': 'AU' }],
  ['GET /secure', { status: 404 }],
  ['GET /secure/anyway', { text: 'ok' }],
  ['GET /port', { text: 'ok' }, { host: 'example.com:8080' }],
  ['GET /port', { status: 404 }, { host: 'example.com' }],

  ['GET /away/7?a=1', { status: 308, headers: { location: 'https://b.example.com:8443/to/7?a=1' } }],
  ['GET /alias/7', { json: { next: 8 } }],
  ['GET /gone', { status: 410, json: { team: 'red' } }],
  [
    'GET /files/a.css',
    {
      text: 'a { top: 0 }',
      headers: { 'content-type': expect.stringContaining('text/css'), etag: expect.any(String) },
    },
  ],
  ['GET /site/a.css', { status: 206, text: 'top' }, { range: 'bytes=4-6' }],
  ['GET /site/a.css', { status: 304 }, { 'if-none-match': '*' }],
  ['GET /first', { json: 'second' }],
  ['POST /first', { json: { method: 'POST', body: 'hello' } }, {}, 'hello'],
  ['GET /old?a=1', { status: 302, headers: { location: '/new?a=1' } }],
  ['GET /blog/2024/a/b', { status: 308, headers: { location: 'https://b.example.com/2024/a/b' } }],
  ['GET /served', { json: { team: 'blue' } }],

  [
    'GET /edited?q=1&other=2',
    {
      json: {
        url: '/v2/edited?q=1&key=word&who=me',
        headers: { authorization: 'Bearer stored', via: 'client, gateway' },
      },
    },
    { 'x-who': 'me', via: 'client' },
  ],
  ['GET /edited', { json: { headers: expect.not.objectContaining({ 'x-drop': '1' }) } }, { 'x-drop': '1' }],
  ['GET /trimmed/a?x=1&y=2', { json: { url: '/inner/a?y=2' } }],
  ['GET /bound', { text: 'https://inner.example.com/base/bound' }],
  ['GET /chosen', { json: { url: '/picked?a=1', headers: { 'x-plan': 'basic' } } }],
  ['GET /chosen/url?a=1', { json: { url: '/chosen/url?b=2', headers: { 'x-plan': 'pro' } } }],
  ['GET /chosen/binding', { text: expect.stringMatching(/\/chosen\/binding$/) }],
  [
    'GET /values/7?q=query',
    {
      headers: { 'x-id': '7' },
      json: {
        headers: {
          'x-param': '7',
          'x-header': 'header',
          'x-query': 'query',
          'x-cookie': 'cookie',
          'x-claim': 'org-7',
          'x-cf': 'NZ',
          'x-address': '192.0.2.1',
          'x-real-ip': '192.0.2.1',
          'x-a': 'header, more',
        },
      },
    },
    {
      ...jwt(MEMBER),
      'x-a': 'header',
      cookie: 'c=cookie',
      'x-country': 'NZ',
      'cf-connecting-ip': '192.0.2.1',
    },
  ],

  ['GET /scoped', { text: 'ok' }, jwt({ scope: 'read write' })],
  ['GET /scoped/free', { text: 'ok' }, jwt()],
  ['GET /hidden', { json: { headers: { 'x-org': '7' } } }, jwt(MEMBER)],
  ['GET /hidden', { json: { headers: expect.not.objectContaining(jwt()) } }, jwt()],
  ['GET /claims', ANN, { 'x-token': token(MEMBER) }],
  ['GET /claims', ANN, { cookie: `token=${token({ ...MEMBER, org: { id: 'word' } })}` }],
  ['GET /pem', ANN, jwt({}, 'EdDSA')],
  ['GET /jwk', ANN, jwt({}, 'EdDSA')],
  ['GET /quota/open', { text: 'ok' }, { 'x-down': '1' }],
  ['GET /exports', { json: { cf: [true, false], headers: [true, false] } }],
])('%s is answered', async (line, expected, headers = {}, body = undefined) => {
  expect(await ask(line, headers, body)).toMatchObject({ status: 200, ...expected })
})

test.each([
  ['GET /files/none.css', 404, 'Not Found'],
  ['GET /scoped', 403, 'Forbidden: the token lacks the scope read.', jwt({ scope: 'write' })],
  ...[{ org: { id: 8 } }, { verified: false }, { banned: true }].map((claims) => [
    'GET /claims',
    401,
    'Unauthorized',
    { 'x-token': token({ ...MEMBER, ...claims }) },
  ]),
  ['GET /quota/closed', 503, 'Service Unavailable: the quota cannot be checked.', { 'x-down': '1' }],
])('%s is a %i', async (line, code, message, headers = {}) => {
  expect(await ask(line, headers)).toMatchObject({ status: code, json: { error: { code, message } } })
})

test('a token may be in the query', async () => {
  expect(await ask(`GET /claims?token=${token(MEMBER)}`)).toMatchObject(ANN)
})

test("the upstream's options", async () => {
  expect((await ask('GET /zone', { host: new URL(upstream.url).host })).json).toMatchObject({ url: '/zone' })
  upstream.respond = inTurn(answer(429), echo)
  expect((await ask('GET /pool')).json.headers).toMatchObject({ 'x-target': 'standby', 'x-pool': 'yes' })
  upstream.respond = inTurn(answer(302, { location: '/moved' }), echo)
  expect((await ask('GET /follows')).json).toMatchObject({ url: '/moved' })
  upstream.respond = answer(200, { 'set-cookie': 'a=1; Path=/inner/a' })
  expect((await ask('GET /trimmed/a')).headers['set-cookie']).toEqual(['a=1; Path=/trimmed/a'])
  upstream.respond = stall
  expect((await ask('GET /slow')).json).toMatchObject({ error: { code: 504, message: 'Gateway Timeout' } })
})

test('a mirror gets its copy', async () => {
  expect([(await ask('DELETE /mirrored/1')).text, (await ask('GET /mirrored/2')).text]).toEqual(['ok', 'ok'])
  const copies = () => upstream.calls.filter((call) => call.includes('/copy/'))
  await expect.poll(copies, SOON).toEqual(['GET /copy/2'])
})

test('a stored key, and its errors', async () => {
  const { id, key, ...made } = (await ask('POST /keys')).json
  const described = { subject: 'acme', scopes: ['read'] }
  expect(made).toMatchObject({
    ...described,
    plan: 'pro',
    created: expect.any(String),
    expires: expect.any(String),
  })
  const bearer = { authorization: `Bearer ${key}` }
  expect((await ask('GET /keyed', { ...bearer, 'x-down': '1' })).json).toMatchObject({
    error: { code: 503, message: 'Service Unavailable: the key cannot be checked.' },
  })
  expect((await ask('GET /keyed', bearer)).json).toMatchObject({
    scheme: 'apiKey',
    ...described,
    claims: { keyId: id, plan: 'pro' },
  })
  expect((await ask('GET /keyed/scoped', { 'x-api-key': key })).json).toMatchObject({
    error: { code: 403, message: 'Forbidden: the key lacks the scope write.' },
  })
})

test('a quota has its plans and its headers', async () => {
  expect((await ask('GET /quota', jwt({ plan: 'pro' }))).headers).toMatchObject({
    'ratelimit-policy': '"calls";q=5;w=3600',
    ratelimit: '"calls";r=4;t=3600',
  })
  expect(await ask('GET /quota', jwt())).toMatchObject({
    json: { error: { code: 429, message: 'Too Many Requests' } },
    headers: { 'retry-after': expect.stringMatching(/^\d+$/) },
  })
  expect((await ask('GET /quota', jwt({ plan: 'staff' }))).status).toBe(200)
})

const cacheStatus = async (path) => (await ask(`GET ${path}`)).headers['cache-status']
const hit = (path) => expect.poll(() => cacheStatus(path), SOON).toMatch(/^Turnout; hit; ttl=\d+/)

test.each(['variable', 'export'])('clearCache() as a %s', async (way) => {
  expect(await cacheStatus(`/cached/${way}`)).toBe('Turnout; fwd=uri-miss; fwd-status=200; stored')
  await hit(`/cached/${way}`)
  expect((await ask(`PUT /clear/${way}`)).status).toBe(204)
  expect((await ask(`GET /cached/${way}`)).headers['x-cache']).toBe('MISS')
})

test('the cache guesses a lifetime, and serves what is stale', async () => {
  upstream.respond = answer(200, { 'last-modified': new Date(0).toUTCString() })
  await hit('/guessed')
  const stale = answer(200, { 'cache-control': 'max-age=10', age: '20' }, 'old')
  upstream.respond = inTurn(stale, answer(503))
  await ask('GET /standin')
  await expect
    .poll(() => cacheStatus('/standin'), SOON)
    .toMatch(/^Turnout; fwd=stale; fwd-status=503; ttl=-\d+/)
  upstream.respond = stale
  await ask('GET /cached/stale')
  await expect.poll(() => cacheStatus('/cached/stale'), SOON).toMatch(/^Turnout; hit; ttl=-\d+/)
})

test('the log has its fields, and the metrics their columns', async () => {
  await ask('GET /watched/1', jwt())
  await ask('GET /watched/1', jwt({ exp: 1 }))
  const printed = (start) =>
    gateway.logs
      .filter((line) => line.startsWith(start) && line.includes('/watched/'))
      .map((line) => JSON.parse(line.slice(line.indexOf('{'))))
  await expect.poll(() => [printed('{').length, printed('point').length], SOON).toEqual([2, 2])
  const route = { method: 'GET', route: 'watched', pattern: '/watched/{id}', requestId: expect.any(String) }
  expect(printed('{')).toMatchObject([
    { ...route, status: 200, ms: expect.any(Number), upstream: 'one', attempts: 1 },
    { ...route, status: 401, refusal: expect.any(String) },
  ])
  // Later columns may follow these.
  const [{ indexes, blobs, doubles }] = printed('point')
  expect(indexes).toEqual(['watched'])
  expect(blobs.slice(0, 6)).toEqual(['watched', 'GET', '/watched/{id}', 'one', 'MISS', 'ann'])
  expect(doubles.slice(0, 3)).toEqual([200, expect.any(Number), 1])
})
