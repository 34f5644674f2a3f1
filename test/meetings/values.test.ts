import { SignJWT } from 'jose'
import { beforeAll, describe, expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { diagnose } from '../support/project.ts'
import { answer, useUpstream } from '../support/upstream.ts'

const upstream = useUpstream()
const SECRET = 's'.repeat(32)
const stored = (secret_name: string) => ({ store_id: 'store', secret_name })

// The tables are source text, in which #{…} stands for a template's own placeholder.
const source = (text: string) => text.replaceAll('#{', '${').replaceAll('´', '`')

const gateway = useGateway(() => [
  source(`{ routes: [
    get('/env', proxy(´http://#{env('HOST')}/v1´), { headers: { request: { set: {
      authorization: ´Bearer #{env('LINE')}´, 'x-two': ´#{env('NUMBER')}/#{env('FLAG')}´, 'x-json': env('OBJECT') } } } }),
    get('/missing', proxy('${upstream.url}'), { headers: { response: { set: { a: ´x #{env('LINE')} #{env('NONE')} #{from.address}´ } } } }),
    get('/stored', proxy(env('STORED_URL')), { auth: { bearer: env('STORED') }, headers: { request: { set: { 'x-key': ´k #{env('STORED')}´ } } } }),
    get('/stored-target', proxy(env('STORED_URL'))),
    get('/unstored', respond('in'), { auth: { bearer: env('UNSTORED') } }),
    get('/empty', respond('in'), { auth: { bearer: env('EMPTY') } }),
    get('/cors', respond('in'), { cors: { origin: [env('ORIGINS'), env('ORIGINS_AS_TEXT'), ´https://#{env('LINE')}.test´] } }),
    get('/claims', proxy('${upstream.url}'), { auth: { jwt: { secret: env('JWT'), issuer: env('LINE'), audience: 'api' } },
      headers: { request: { set: { 'x-org': from.claim('org.id'), 'x-roles': from.claim('roles'), 'x-none': from.claim('constructor') } },
        response: { set: { 'x-for': from.claim('subject') } } } }),
    get('/from/{id}', proxy('${upstream.url}'), { headers: {
      request: { remove: ['x-in'], add: { via: 'gateway', cookie: ´c=#{from.query('q')}´ }, set: {
        'x-id': from.param('id'), 'x-copy': from.header('X-In'), 'x-q': ´q=#{from.query('q')} #{env('LINE')}´,
        'x-cookie': from.cookie('s'), 'x-cf': from.cf('country'), 'x-ip': from.address } },
      response: { add: { 'set-cookie': ´b=#{from.header('x-in')}´ } } } }),
    get('/cached', proxy('${upstream.url}'), { cache: { ttl: '1m' }, headers: { request: { set: { 'x-ip': from.address } } } }),
  ] }`),
  {},
  {
    entry: `import worker from './.turnout/worker.js'
      export default { fetch: (request, env, ctx) => worker.fetch(new Request(request, { cf: { country: 'NZ' } }), env, ctx) }`,
    bindings: {
      HOST: upstream.url.slice('http://'.length),
      LINE: '\ufeffline\r\n',
      JWT: `${SECRET}\n`,
      NUMBER: 7,
      FLAG: false,
      OBJECT: { a: 1 },
      EMPTY: [],
      ORIGINS: ['https://A.test/', 'http://localhost:*'],
      ORIGINS_AS_TEXT: '["https://b.test"]\n',
    },
    secretsStoreSecrets: { STORED: stored('a'), STORED_URL: stored('b'), UNSTORED: stored('c') },
  },
])
const seen = async (path: string, headers = {}) => (await gateway.json(path, { headers })).headers

describe('env', () => {
  beforeAll(async () => {
    for (const [name, value] of Object.entries({ STORED: 'kept\n', STORED_URL: upstream.url }))
      await (await gateway.miniflare.getSecretsStoreSecretAPI(name, 'gateway'))().create(value)
  })

  test('works in templates, whatever kind of variable it names', async () => {
    expect(await gateway.json('/env')).toMatchObject({
      url: '/v1/env',
      headers: { authorization: 'Bearer line', 'x-two': '7/false', 'x-json': '{"a":1}' },
    })
  })

  test('a missing variable fails the request before its target, and is named', async () => {
    expect(await gateway.status('/missing')).toBe(500)
    expect(upstream.calls).toEqual([])
    await expect.poll(() => gateway.logs.join()).toContain('NONE is not set')
  })

  test('reads Secrets Store, for policies and targets', async () => {
    expect(await seen('/stored', { authorization: 'Bearer kept' })).toMatchObject({ 'x-key': 'k kept' })
    expect(await gateway.status('/stored', { headers: { authorization: 'Bearer other' } })).toBe(401)
    expect(await gateway.status('/stored-target')).toBe(200)
  })

  test.each([
    ['/unstored', '{}'],
    ['/empty', '[]'],
  ])('%s has no secret, so nothing passes', async (path, token) => {
    expect(await gateway.status(path, { headers: { authorization: `Bearer ${token}` } })).toBe(500)
  })

  test('origins mean the same from a variable', async () => {
    const granted = async (origin: string) =>
      (await gateway.request('/cors', { headers: { origin } })).headers['access-control-allow-origin']
    for (const origin of ['https://a.test', 'http://localhost:5173', 'https://b.test', 'https://line.test'])
      expect(await granted(origin)).toBe(origin)
    expect(await granted('https://c.test')).toBeUndefined()
  })
})

describe('from', () => {
  test('gives each value of the request', async () => {
    const headers = { 'x-in': '50%', cookie: 's=a%20b', via: 'client', 'cf-connecting-ip': '192.0.2.1' }
    expect(await seen('/from/a%2Fb?q=1&q=2', headers)).toMatchObject({
      'x-id': 'a/b',
      'x-copy': '50%',
      'x-q': 'q=1 line',
      'x-cookie': 'a b',
      'x-cf': 'NZ',
      'x-ip': '192.0.2.1',
      via: 'client, gateway',
      cookie: 's=a%20b; c=1',
    })
  })

  test("an absent value removes the client's own header", async () => {
    const headers = await seen('/from/1', {
      'x-copy': 'a',
      x_copy: 'a',
      'x-q': 'a',
      'x-cookie': 'a',
      cookie: 'c=a',
    })
    for (const name of ['x-copy', 'x_copy', 'x-q', 'x-cookie', 'cookie'])
      expect(headers).not.toHaveProperty(name)
  })

  test('a value cannot add a header or a cookie', async () => {
    expect(await seen('/from/%C3%A9?q=1;admin=1%0D%0Ax-more:1')).toMatchObject({
      'x-id': '%C3%A9',
      'x-q': 'q=1;admin=1%0D%0Ax-more:1 line',
      cookie: 'c=1%3Badmin=1%0D%0Ax-more:1',
    })
  })

  test('add keeps what a response has', async () => {
    upstream.respond = answer(200, { 'set-cookie': 'a=1' })
    expect((await gateway.request('/from/1', { headers: { 'x-in': '2' } })).headers['set-cookie']).toEqual([
      'a=1',
      'b=2',
    ])
    expect((await gateway.request('/from/1')).headers['set-cookie']).toEqual(['a=1'])
  })

  test('claims, behind a secret and an issuer that end in a newline', async () => {
    const token = await new SignJWT({ sub: 'ada', iss: 'line', aud: 'api', org: { id: 7 }, roles: ['a'] })
      .setProtectedHeader({ alg: 'HS256' })
      .sign(Buffer.from(SECRET))
    const reply = await gateway.request('/claims', {
      headers: { authorization: `Bearer ${token}`, 'x-none': '1' },
    })
    expect(reply.headers['x-for']).toBe('ada')
    expect(reply.json.headers).toMatchObject({ 'x-org': '7', 'x-roles': '["a"]' })
    expect(reply.json.headers).not.toHaveProperty('x-none')
  })

  test('the cache keeps apart callers whose values differ', async () => {
    for (const address of ['192.0.2.1', '192.0.2.1', '192.0.2.2', '192.0.2.1', '192.0.2.3'])
      expect((await seen('/cached', { 'cf-connecting-ip': address }))['x-ip']).toBe(address)
  })
})

test('a value that the worker would not fill in is a build error', async () => {
  const rows = [
    ["get(´/#{env('A')}´, 'echo')", 'A pattern cannot take env()'],
    ["get('/a', redirect(´#{env('A')}/x´))", 'cannot take env() in a template'],
    ["get('/b', respond({ a: [env('A')] }))", '.a.0 cannot take env().'],
    ["get('/c', 'echo', { meta: { a: ´x#{env('A')}´ } })", 'meta.a cannot take env() in a template'],
    ["get('/d', proxy(´https://#{from.header('host')}´))", 'proxy.upstream cannot take a `from` value'],
    [
      "get('/e', 'echo', { cors: { origin: from.header('origin') } })",
      'cors.origin cannot take a `from` value',
    ],
    [
      "get('/f', 'echo', { headers: { request: { set: { a: encodeURIComponent(env('A')) } } } })",
      'other code has changed',
    ],
    [
      "get('/g', 'echo', { headers: { request: { set: { a: ´#{env('A')}´.toUpperCase() } } } })",
      'other code has changed',
    ],
    ["get('/h', 'echo', { headers: { request: { set: { a: ´x\\n#{env('A')}´ } } } })", 'on one line'],
    [
      "get('/i/{id}', 'echo', { headers: { request: { set: { a: from.param('di') } } } })",
      'names no parameter',
    ],
    ["get('/j', 'echo', { headers: { request: { set: { a: from.claim('sub') } } } })", 'no identity'],
    ["get('/k', 'echo', { query: { const: ´x#{env('A')}´ } })", 'query.const cannot take env()'],
  ]
  const found = await diagnose(source(`[${rows.map(([route]) => route).join(',\n')}]`))
  expect(found.map(({ message }) => message)).toEqual(rows.map(([, text]) => expect.stringContaining(text)))
})

test('an inner headers that lets a removed header pass is a warning', async () => {
  const found =
    await diagnose(`{ headers: { request: { remove: ['X-Admin'], set: { 'x-ip': from.address, a: 'b' } } }, routes: [
    group('/a', { headers: { response: { set: { a: 'b' } } } }, [get('/1', 'echo'), get('/2', 'echo')]),
    get('/b', 'echo', { headers: { request: { remove: ['x-ip'], set: { 'x-admin': 'no' } } } }),
    get('/c', 'echo', { headers: false }),
    get('/d', 'echo', { headers: {}, intended: ['lost-removal'] }),
  ] }`)
  expect(found).toMatchObject([
    {
      severity: 'warning',
      code: 'lost-removal',
      route: 'group /a',
      message: expect.stringContaining('x-admin and x-ip'),
    },
  ])
})
