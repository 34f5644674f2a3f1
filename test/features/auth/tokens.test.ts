import { createHmac, createPublicKey, generateKeyPairSync } from 'node:crypto'
import { exportJWK, exportPKCS8, exportSPKI, SignJWT } from 'jose'
import { describe, expect, test } from 'vitest'
import { bearer, signer } from '../../support/callers.ts'
import { error, useGateway } from '../../support/gateway.ts'
import { diagnose } from '../../support/project.ts'
import { useUpstream } from '../../support/upstream.ts'

const SECRET = 'a shared secret of at least 32 bytes'
const BYTES = Buffer.alloc(32, 0xfb)
const [rsa, ec, ed] = await Promise.all([signer('RS256', 'any'), signer('ES384'), signer('EdDSA')])
const [rsaPem, ecPem, edPem] = await Promise.all([rsa, ec, ed].map((each) => exportSPKI(each.publicKey)))
const quote = JSON.stringify
const shared = (more = '') => `jwt: { secret: env('SECRET'), ${more} }`
const EVERYWHERE = "from: [{ header: 'X-Token' }, { cookie: 'session' }, { query: 'token' }]"

const upstream = useUpstream()
const gateway = useGateway(() => [
  `[
    get('/plain', 'who', { auth: { ${shared("issuer: ['me', 'us'], audience: 'api'")} } }),
    get('/listed', 'who', { auth: { ${shared(`issuer: env('LIST'), audience: \`https://\${env('CLIENT')}.test\``)}, bearer: env('LIST') } }),
    get('/logged', 'who', { log: true, auth: { ${shared()} } }),
    get('/from', 'who', { auth: { ${shared(EVERYWHERE)} } }),
    get('/binary/{name}', 'who', { auth: { jwt: { secret: env('BASE64'), encoding: 'base64' } } }),
    get('/binary-url', 'who', { auth: { jwt: { secret: env('BASE64URL'), encoding: 'base64' } } }),
    get('/binary-bad', 'who', { auth: { jwt: { secret: env('JWK'), encoding: 'base64' } } }),
    get('/pem', 'who', { auth: { jwt: { publicKey: ${quote(rsaPem.replaceAll('\n', '\r\n    '))} } } }),
    get('/jwk', 'who', { auth: { jwt: { publicKey: ${quote(ed.jwk)} } } }),
    ['RSA', 'PKCS1', 'EC', 'ED', 'JWK', 'PRIVATE', 'SECRET'].map((name) => get('/env/' + name, 'who', { auth: { jwt: { publicKey: env(name) } } })),
    get('/claims', 'who', { auth: { ${shared(`claims: {
      client_id: ['app', env('CLIENT')], 'realm.roles': 'staff', 'https://a.test/tier': 2, verified: true, act: false,
    }`)} } }),
    get('/inherited', 'who', { auth: { ${shared('claims: { constructor: true }')} } }),
    group('/orders', { auth: { ${shared()}, basic: { username: 'a', password: env('CLIENT') } }, scopes: ['orders'] }, [
      get('/write', 'who', { scopes: ['write'] }),
      get('/any', 'who', { scopes: false }),
      get('/open', respond('ok'), { auth: false }),
    ]),
    group('/hidden', { auth: {
      ${shared(EVERYWHERE)}, bearer: env('CLIENT'), apiKey: env('CLIENT'), hideCredentials: true,
      forward: { 'x-roles': 'realm.roles', 'x-tier': 'https://a.test/tier' },
    } }, [
      all('/', proxy('${upstream.url}')),
      get('/own', proxy('${upstream.url}'), { use: 'who#signOn' }),
      get('/handler', 'who#request'),
      get('/redirect', redirect('https://elsewhere.test/')),
    ]),
    get('/shown', proxy('${upstream.url}'), { auth: { ${shared()} } }),
  ]`,
  {
    'src/handlers/who.ts': `export default (c) => c.var.identity
      export const request = (c, { query }) => ({ query, cookie: c.req.header('cookie') })
      export const signOn = (c, next) => (c.req.raw.headers.set('authorization', 'Own 1'), next())`,
  },
  { bindings },
])
const bindings = {
  SECRET,
  CLIENT: 'cli',
  LIST: ['one', 'two'],
  BASE64: `${BYTES.toString('base64')}\n`,
  BASE64URL: BYTES.toString('base64url'),
  RSA: rsaPem,
  PKCS1: createPublicKey(rsaPem).export({ type: 'pkcs1', format: 'pem' }),
  EC: ecPem.replaceAll('\n', '\\n'),
  ED: `\ufeff${edPem.replaceAll('\n', '\r\n')}`,
  JWK: quote(ec.jwk),
  PRIVATE: quote(await exportJWK(ec.privateKey)),
}

const sign = (claims = {}, key: Uint8Array = Buffer.from(SECRET)) =>
  new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(key)
const status = async (path: string, token: string | Promise<string>) =>
  gateway.status(path, bearer(await token))

/** Signs what a library would refuse to. */
function signRaw(payload: string, header = '{"alg":"HS256"}') {
  const text = [header, payload].map((part) => Buffer.from(part).toString('base64url')).join('.')
  return `${text}.${createHmac('sha256', SECRET).update(text).digest('base64url')}`
}

test.each([
  ['{"iss":"us","aud":["other","api"]}', 200],
  ['{"iss":["me"],"aud":"api"}', 401],
  ['{"iss":"me","aud":"ap"}', 401],
  ['{"iss":"me","aud":"api","exp":"9999999999"}', 401],
  ['{"iss":"me","aud":"api","exp":null}', 401],
  ['{"iss":"me","aud":"api","nbf":"0"}', 401],
  ['null', 401],
  ['[]', 401],
  ['{', 401],
])('the claims %s get %i', async (payload, expected) => {
  expect(await status('/plain', signRaw(payload))).toBe(expected)
})

test('a critical header that is not understood is refused', async () => {
  expect(await status('/logged', signRaw('{}', '{"alg":"HS256","crit":["x"],"x":1}'))).toBe(401)
  expect(await status('/logged', signRaw('{}', '{"alg":"HS256","crit":["b64"],"b64":false}'))).toBe(401)
})

test('from: a header, a cookie or the query, and nowhere else', async () => {
  const token = await sign({ sub: 'ada' })
  for (const headers of [
    { 'x-token': token },
    { 'x-token': `Bearer ${token}` },
    { cookie: `a=1; session=${token}` },
  ])
    expect((await gateway.json('/from', { headers })).subject).toBe('ada')
  expect(await gateway.status(`/from?token=${token}`)).toBe(200)
  expect(await status('/from', token)).toBe(401)
  expect(await gateway.status('/from', { headers: { cookie: `my-session=${token}` } })).toBe(401)
  expect(await gateway.status(`/logged?token=${token}`, { headers: { cookie: `session=${token}` } })).toBe(
    401,
  )
  expect((await gateway.request('/from?token=x')).headers['www-authenticate']).toContain('invalid_token')
})

test('a variable may hold a list, or be part of a template', async () => {
  expect(await status('/listed', sign({ iss: 'two', aud: 'https://cli.test' }))).toBe(200)
  expect(await status('/listed', sign({ iss: 'three', aud: 'https://cli.test' }))).toBe(401)
  expect([await status('/listed', 'two'), await status('/listed', '["one","two"]')]).toEqual([200, 401])
})

test('a binary secret', async () => {
  for (const path of ['/binary/a', '/binary-url']) expect(await status(path, sign({}, BYTES))).toBe(200)
  expect(await status('/binary-url', sign({}, Buffer.from(bindings.BASE64URL)))).toBe(401)
  expect(await status('/binary-bad', sign())).toBe(500)
})

test.each([
  ['/pem', rsa],
  ['/jwk', ed],
  ['/env/RSA', rsa],
  ['/env/PKCS1', rsa],
  ['/env/EC', ec],
  ['/env/ED', ed],
  ['/env/JWK', ec],
])('the public key at %s takes its own tokens only', async (path, own) => {
  for (const each of [rsa, ec, ed]) expect(await status(path, each.sign())).toBe(each === own ? 200 : 401)
  expect(await status(path, sign({}, Buffer.from(rsaPem)))).toBe(401)
})

test.each(['PRIVATE', 'SECRET'])('%s is no public key, and the log says so', async (name) => {
  expect(await status(`/env/${name}`, ec.sign())).toBe(500)
  await expect.poll(() => gateway.logs.join()).toContain(`${name} is not a public JWK`)
})

const GOOD = {
  client_id: 'app',
  realm: { roles: ['user', 'staff'] },
  'https://a.test/tier': 2,
  verified: true,
}

test.each([
  [{}, 200],
  [{ client_id: 'cli', realm: { roles: 'staff' }, verified: 'yes' }, 200],
  [{ client_id: 'application' }, 401],
  [{ realm: { roles: ['user'] } }, 401],
  [{ realm: { roles: 'not staff' } }, 401],
  [{ realm: null }, 401],
  [{ 'https://a.test/tier': '2' }, 401],
  [{ verified: false }, 401],
  [{ verified: undefined }, 401],
  [{ act: { sub: 'admin' } }, 401],
])('claims: %j gets %i', async (change, expected) => {
  expect(await status('/claims', sign({ ...GOOD, ...change }))).toBe(expected)
})

test("a claim is never found on Object's prototype", async () =>
  expect(await status('/inherited', sign())).toBe(401))

test('scopes add up, from scope or scp, for every scheme', async () => {
  for (const claims of [{ scope: 'write orders' }, { scp: 'write orders' }, { scp: ['write', 'orders'] }])
    expect(await status('/orders/write', sign(claims))).toBe(200)
  expect(await gateway.request('/orders/write', bearer(await sign({ scope: 'write' })))).toMatchObject({
    json: error(403, 'Forbidden: the token lacks the scope orders.'),
    headers: { 'www-authenticate': 'Bearer error="insufficient_scope", scope="orders write"' },
  })
  expect(
    await gateway.status('/orders/write', { headers: { authorization: `Basic ${btoa('a:cli')}` } }),
  ).toBe(403)
  expect(await gateway.status('/orders/write')).toBe(401)
  expect(await status('/orders/any', sign())).toBe(200)
  expect(await gateway.status('/orders/open')).toBe(200)
})

test('hideCredentials takes out every credential and leaves the rest as it was', async () => {
  const token = await sign(GOOD)
  const headers = { 'x-token': token, 'x-api-key': 'x', cookie: `session=${token}; a=1; session=2; b="3"` }
  const init = { method: 'POST', body: 'text', ...bearer('wrong', headers) }
  const seen = await gateway.json(`/hidden?z=%7e+&token=${token}&%74oken=2&tokens=1&a`, init)
  expect(seen).toMatchObject({
    url: '/hidden?z=%7e+&tokens=1&a',
    body: 'text',
    headers: { cookie: 'a=1; b="3"', 'x-roles': '["user","staff"]', 'x-tier': '2' },
  })
  expect(Object.keys(seen.headers).filter((name) => /token|key|authorization/.test(name))).toEqual([])
  expect(await gateway.json(`/hidden/handler?token=${token}`, { headers: { cookie: 'session=' } })).toEqual({
    query: {},
  })
  expect((await gateway.request(`/hidden/redirect?token=${token}`)).headers.location).toBe(
    'https://elsewhere.test/',
  )
  expect((await gateway.json('/hidden/own', bearer('cli'))).headers.authorization).toBe('Own 1')
  expect((await gateway.json('/shown', bearer(token))).headers.authorization).toBe(`Bearer ${token}`)
})

test("a refused token's reason is logged, and the token is not", async () => {
  const tokens = await Promise.all([
    sign({ exp: 1 }),
    sign({}, BYTES),
    sign({ iss: 'me', aud: 'secret-audience' }),
  ])
  await status('/logged', tokens[0])
  await status('/logged', tokens[1])
  expect(await gateway.json('/plain', bearer(tokens[2]))).toEqual(error(401, 'Unauthorized'))
  await expect
    .poll(() => gateway.logs.at(-1))
    .toBe("A request for /plain was refused: the token's aud is not accepted.")
  expect(gateway.logs.slice(-3, -1).map((line) => JSON.parse(line).refusal)).toEqual([
    'the token has expired',
    "the token's signature is wrong",
  ])
  expect(gateway.logs.join()).not.toMatch(/eyJ|secret-audience/)
})

describe('the build', () => {
  const findings = async (routes: string[]) =>
    (await diagnose(`[\n${routes.join(',\n')}]`)).map(
      ({ severity, route, message }) => `${severity} ${route}: ${message}`,
    )
  const jwt = (path: string, options: string) => `get('${path}', 'echo', { auth: { jwt: { ${options} } } })`
  const ANY = 'issuer: false, audience: false'

  test('warns once of keys that are trusted for any application, or fetched in the clear', async () => {
    expect(
      await findings([
        `group('/a', { auth: { jwt: { jwks: 'https://id.test/keys' } } }, [get('/1', 'echo'), get('/2', 'echo')])`,
        jwt('/b', "publicKey: env('K'), issuer: 'me'"),
        jwt('/c', "jwks: env('K'), audience: 'api'"),
        jwt('/d', `jwks: 'http://127.0.0.1.id.test/keys', ${ANY}`),
        jwt('/f', `jwks: 'http://localhost:8080/keys', ${ANY}`),
        jwt('/g', "jwks: 'http://[::1]/keys', issuer: 'me', audience: 'api'"),
        jwt('/h', "secret: env('K')"),
      ]),
    ).toEqual([
      expect.stringContaining('warning group /a: auth.jwt has no audience or issuer,'),
      expect.stringContaining('warning GET /b: auth.jwt has no audience,'),
      expect.stringContaining('warning GET /c: auth.jwt has no issuer,'),
      expect.stringMatching(/^warning GET \/d: .* plain HTTP/),
    ])
  })

  test('refuses options that cannot work', async () => {
    const short = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({ format: 'jwk' })
    const cases = [
      [`publicKey: ${quote(await exportPKCS8(ec.privateKey))}`, 'is a private key'],
      [`publicKey: ${bindings.PRIVATE}`, 'is a private key'],
      ["publicKey: 'https://id.test/keys'", 'is not a public key'],
      [`publicKey: ${quote(short)}`, 'fewer than 2048 bits'],
      [`publicKey: ${quote(ecPem)}, algorithms: ['ES256']`, 'suits none of the algorithms'],
      ["publicKey: env('K'), algorithms: ['HS256']", 'algorithms.0 must be'],
      ["publicKey: env('K'), secret: env('K')", 'exactly one of secret, publicKey, jwks'],
      ["publicKey: env('K'), encoding: 'base64'", 'encoding goes with secret'],
      ["secret: env('K'), from: []", 'at least one place'],
      ["secret: env('K'), from: [{ header: 'a', cookie: 'b' }]", 'exactly one of header, cookie, query'],
      ["secret: env('K'), claims: { role: undefined }", 'claims.role must be'],
    ]
    expect(await findings(cases.map(([options], index) => jwt(`/${index}`, `${options}, ${ANY}`)))).toEqual(
      cases.map(([, message]) => expect.stringMatching(new RegExp(`^error .*${message}`))),
    )
  })

  test('scopes that nothing can give are a finding', async () => {
    expect(
      await findings([
        "get('/a', 'echo', { scopes: ['x'] })",
        "group('/b', { auth: false }, [get('/', 'echo', { scopes: ['x'] })])",
        "get('/c', 'echo', { scopes: ['x'], auth: { bearer: env('K') } })",
      ]),
    ).toEqual([
      expect.stringMatching(/^error GET \/a: .*no `auth`/),
      expect.stringMatching(/^error GET \/b: .*no `auth`/),
      expect.stringMatching(/^warning GET \/c: .*403/),
    ])
  })
})
