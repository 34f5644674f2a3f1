import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose'
import { expect, test } from 'vitest'
import { error, useGateway } from '../../support/gateway.ts'
import { answer, useUpstream } from '../../support/upstream.ts'
import { bundle } from '../../support/workerd.ts'

const SECRET = 'a shared secret of at least 32 bytes'
const [upstream, keys] = [useUpstream(), useUpstream()]
const gateway = useGateway(() => [
  `[
    get('/bearer', 'who', { auth: { bearer: { ci: env('TOKEN'), old: env('UNSET') } } }),
    get('/key', 'who', { auth: { apiKey: env('TOKEN') } }),
    get('/query', 'who', { auth: { apiKey: { keys: [env('TOKEN')], query: 'key' } } }),
    get('/basic', 'who', { auth: { basic: { username: 'zoë', password: env('PASSWORD') }, realm: 'staff' } }),
    get('/either', 'who', { auth: { bearer: env('UNSET'), apiKey: env('TOKEN') } }),
    get('/jwt', 'who', { auth: { jwt: { secret: env('SECRET'), issuer: 'me', audience: env('AUDIENCE'), scopes: ['read'] } } }),
    get('/jwks', 'who', { auth: { jwt: { jwks: '${keys.url}/keys' } } }),
    get('/jwks-down', 'who', { auth: { jwt: { jwks: '${keys.url}/down' } } }),
    ['UNSET', 'EMPTY'].map((name) => [
      get(name + '/bearer', 'who', { auth: { bearer: env(name) } }),
      get(name + '/key', 'who', { auth: { apiKey: env(name) } }),
      get(name + '/basic', 'who', { auth: { basic: { username: 'a', password: env(name) } } }),
      get(name + '/jwt', 'who', { auth: { jwt: { secret: env(name) } } }),
      get(name + '/issuer', 'who', { auth: { jwt: { secret: env('SECRET'), issuer: env(name) } } }),
    ]),
    group('/up', { auth: { jwt: { secret: env('SECRET') }, forward: { 'X-User': 'subject', 'x-role': 'role' } } }, [
      get('/', proxy('${upstream.url}'), { headers: { request: { remove: ['Authorization'] } } }),
      get('/open', proxy('${upstream.url}'), { auth: false }),
    ]),
  ]`,
  { 'src/handlers/who.ts': 'export default (c) => c.var.identity' },
  { bindings: { TOKEN: 'token-value\n', PASSWORD: 'pä:ss', SECRET, AUDIENCE: 'api', EMPTY: '' } },
])

const bearer = (token: string, headers = {}) => ({
  headers: { authorization: `Bearer ${token}`, ...headers },
})
const basic = (pair: string) => ({
  headers: { authorization: `Basic ${Buffer.from(pair).toString('base64')}` },
})
const CLAIMS = { sub: 'ada', iss: 'me', aud: 'api', scope: 'read write' }
const sign = (claims = {}, header = { alg: 'HS256' }, key: unknown = Buffer.from(SECRET)) =>
  new SignJWT({ ...CLAIMS, ...claims }).setProtectedHeader(header).sign(key)

test('bearer', async () => {
  expect(await gateway.json('/bearer', { headers: { authorization: 'bearer token-value' } })).toMatchObject({
    scheme: 'bearer',
    subject: 'ci',
  })
  expect(await gateway.request('/bearer')).toMatchObject({
    json: error(401, 'Unauthorized'),
    headers: { 'www-authenticate': 'Bearer realm="api"' },
  })
  for (const token of ['token-valu', 'token-valuee', 'undefined', ''])
    expect(await gateway.status('/bearer', bearer(token))).toBe(401)
  expect(await bundle(gateway.root)).not.toContain('token-value')
})

test.each([
  ['Bearer   token-value', 200],
  ['Bearer token-value more', 401],
  ['Bearer \ttoken-value', 401],
])('%j is a %i', async (authorization, status) => {
  expect(await gateway.status('/bearer', { headers: { authorization } })).toBe(status)
})

test('apiKey', async () => {
  expect((await gateway.json('/key', { headers: { 'x-api-key': 'token-value' } })).subject).toBe('TOKEN')
  expect(await gateway.status('/key?key=token-value')).toBe(401)
  expect(await gateway.status('/query?key=token-value')).toBe(200)
  expect(await gateway.status('/either', { headers: { 'x-api-key': 'token-value' } })).toBe(200)
})

test('basic', async () => {
  expect((await gateway.json('/basic', basic('zoë:pä:ss'))).subject).toBe('zoë')
  for (const init of [basic('zoë:pä'), basic('zoe:pä:ss'), { headers: { authorization: 'Basic !!' } }]) {
    expect(await gateway.request('/basic', init)).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': 'Basic realm="staff", charset="UTF-8"' },
    })
  }
})

test('jwt with a secret', async () => {
  expect(await gateway.json('/jwt', bearer(await sign()))).toEqual({
    scheme: 'jwt',
    subject: 'ada',
    scopes: ['read', 'write'],
    claims: CLAIMS,
  })
  const bad = [
    sign({ iss: 'you' }),
    sign({ aud: undefined }),
    sign({ exp: 1 }),
    sign({ nbf: 4e9 }),
    sign({}, { alg: 'HS512' }),
    sign({}, { alg: 'HS256' }, Buffer.from('x'.repeat(32))),
    new UnsecuredJWT(CLAIMS).encode(),
    'a.b.c',
  ]
  for (const token of await Promise.all(bad)) {
    expect(await gateway.request('/jwt', bearer(token))).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': 'Bearer realm="api", error="invalid_token"' },
    })
  }
  expect(await gateway.json('/jwt', bearer(await sign({ scope: 'reader' })))).toEqual(
    error(403, 'Forbidden: the token lacks the scope read.'),
  )
})

test('jwt with a key set, fetched once', async () => {
  const { publicKey, privateKey } = await generateKeyPair('ES256')
  const jwk = JSON.stringify({ ...(await exportJWK(publicKey)), kid: 'a' })
  keys.respond = answer(200, {}, `{ "keys": [${jwk}] }`)
  const token = await sign({}, { alg: 'ES256', kid: 'a' }, privateKey)
  for (const _ of [1, 2]) expect(await gateway.status('/jwks', bearer(token))).toBe(200)
  expect(await gateway.status('/jwks', bearer(await sign({}, { alg: 'ES256', kid: 'b' }, privateKey)))).toBe(
    401,
  )
  expect(
    await gateway.status('/jwks', bearer(await sign({}, { alg: 'HS256', kid: 'a' }, Buffer.from(jwk)))),
  ).toBe(401)
  expect(keys.calls).toEqual(['GET /keys'])
  keys.respond = answer(500)
  expect(await gateway.status('/jwks-down', bearer(token))).toBe(503)
})

test.each(['UNSET', 'EMPTY'])('a secret that is %s fails closed', async (name) => {
  for (const scheme of ['bearer', 'key', 'basic', 'jwt', 'issuer']) {
    for (const init of [{}, bearer('undefined', { 'x-api-key': '' }), basic('a:'), bearer(await sign())]) {
      expect(await gateway.json(`/${name}/${scheme}`, init)).toEqual(error(500, 'Internal Server Error'))
    }
  }
})

test('the identity is forwarded in headers that a client cannot forge or strip', async () => {
  const forged = { 'x-user': 'root', x_user: 'root', 'x-role': 'admin', connection: 'x-user' }
  const own = ({ headers }) =>
    Object.entries(headers).filter(([name]) => /user|role|authorization/.test(name))
  expect(own(await gateway.json('/up', bearer(await sign({ sub: 'zoë\r\n' }), forged)))).toEqual([
    ['x-user', 'zo%C3%AB%0D%0A'],
  ])
  expect(own(await gateway.json('/up/open', { headers: { ...forged, connection: 'close' } }))).toEqual([])
})
