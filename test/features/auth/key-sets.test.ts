import { SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { jwt } from '../../../src/features/auth/jwt.ts'
import { fixedKey } from '../../../src/features/auth/key-ring.ts'
import { bearer, signer, watch, watchedEntry } from '../../support/callers.ts'
import { error, useGateway } from '../../support/gateway.ts'
import { answer, useUpstream } from '../../support/upstream.ts'

const server = useUpstream()
const SETS = ['outage', 'cold', 'removal', 'rotation', 'twins', 'unnamed', 'odd', 'rubbish', 'memory']
const gateway = useGateway(() => [
  `[${SETS.map((name) => `get('/${name}', 'who', { auth: { jwt: { jwks: '${server.url}/${name}' } } })`)},
    get('/memory/audience', 'who', { auth: { jwt: { jwks: '${server.url}/memory', audience: 'billing' } } }),
    get('/memory/issuer', 'who', { auth: { jwt: { jwks: '${server.url}/memory', issuer: 'other' } } }),
    get('/memory/claims', 'who', { auth: { jwt: { jwks: '${server.url}/memory', claims: { staff: true } } } }),
    get('/memory/algorithm', 'who', { auth: { jwt: { jwks: '${server.url}/memory', algorithms: ['RS256'] } } }),
    get('/memory/scopes', 'who', { auth: { jwt: { jwks: '${server.url}/memory', scopes: ['admin'] } } }),
    get('/memory/leeway', 'who', { auth: { jwt: { jwks: '${server.url}/memory', leeway: '1m' } } }),
    get('/memory/meddle', 'who#meddle', { auth: { jwt: { jwks: '${server.url}/memory' } } }),
    get('/secret', 'who', { auth: { jwt: { secret: env('SECRET') } } }),
    get('/bearer', 'who', { auth: { bearer: env('SECRET') } }),
  ]`,
  {
    'src/handlers/who.ts': `export default (c) => c.var.identity
      export const meddle = ({ var: { identity } }) => [identity.scopes.push('admin'), identity.claims.staff = true]`,
  },
  { entry: watchedEntry('{ SECRET: state.secret }') },
])
const { state, skip, now, cost } = watch(gateway)
const [a, b, rsa] = await Promise.all([signer('ES256', 'a'), signer('ES256', 'b'), signer('RS256', 'a')])

function publish(...keys: unknown[]) {
  server.respond = answer(200, {}, JSON.stringify({ keys }))
}
const status = async (path: string, token: string | Promise<string>) =>
  gateway.status(path, bearer(await token))

test('the last good set serves through an outage, until it is an hour old', async () => {
  publish(a.jwk)
  expect(await status('/outage', a.sign())).toBe(200)
  server.respond = answer(500)
  await skip(601)
  for (const sub of ['1', '2', '3']) expect(await status('/outage', a.sign({ sub }))).toBe(200)
  expect(server.calls).toHaveLength(2)
  expect(await status('/outage', b.sign())).toBe(503)
  await skip(2900)
  expect(await status('/outage', a.sign())).toBe(200)
  await skip(100)
  expect(await gateway.json('/outage', bearer(await a.sign()))).toEqual(
    error(503, 'Service Unavailable: the signing keys cannot be fetched.'),
  )
  publish(a.jwk)
  await skip(60)
  expect(await status('/outage', a.sign())).toBe(200)
})

test('a failing key server is asked less and less often', async () => {
  server.respond = answer(200, {}, '<html>')
  const token = await a.sign()
  const waits = []
  for (let round = 0; round < 8; round++) {
    waits.push((await gateway.request('/cold', bearer(token))).headers['retry-after'])
    if (round > 2) expect(await status('/cold', token)).toBe(503)
    await skip(Number(waits.at(-1)))
  }
  expect(waits).toEqual(['1', '2', '4', '8', '16', '32', '60', '60'])
  expect(server.calls).toHaveLength(8)
})

test("a remembered token goes with its key's removal", async () => {
  publish(a.jwk, b.jwk)
  const [removed, kept] = await Promise.all([a.sign(), b.sign()])
  expect([await status('/removal', removed), await status('/removal', kept)]).toEqual([200, 200])
  publish(b.jwk)
  await skip(601)
  expect([await status('/removal', removed), await status('/removal', kept)]).toEqual([401, 200])
})

test('a new key is looked for at most every 30 seconds', async () => {
  publish(a.jwk)
  expect(await status('/rotation', a.sign())).toBe(200)
  publish(a.jwk, b.jwk)
  expect(await status('/rotation', b.sign())).toBe(401)
  await skip(30)
  expect(await status('/rotation', b.sign())).toBe(200)
  expect(server.calls).toHaveLength(2)
})

test('every key that fits a token is tried', async () => {
  publish(rsa.jwk, a.jwk, { ...b.jwk, kid: 'a' })
  for (const each of [rsa, a, b]) {
    expect(await status('/twins', each.sign({}, { kid: 'a' }))).toBe(200)
    expect(await status('/unnamed', each.sign({}, { kid: undefined }))).toBe(200)
  }
  expect(await status('/twins', (await signer('ES256', 'a')).sign())).toBe(401)
})

test('keys that are not for signatures, and broken ones, are passed over', async () => {
  publish(null, { kty: 'EC', kid: 'b' }, { ...a.jwk, use: 'enc' }, { ...rsa.jwk, alg: 'PS256' }, b.jwk)
  expect(await Promise.all([a, rsa, b].map((each) => status('/odd', each.sign())))).toEqual([401, 401, 200])
})

test('what is no token costs no fetch', async () => {
  for (const token of ['x', 'a.b.c', 'eyJhbGciOiJub25lIn0.e30.'])
    expect(await status('/rubbish', token)).toBe(401)
  expect(server.calls).toEqual([])
})

test('a returning caller costs no crypto, and a new token one verification', async () => {
  publish(a.jwk)
  const [first, second] = await Promise.all([a.sign({ sub: '1' }), a.sign({ sub: '2' })])
  await status('/memory', first)
  expect(await cost('crypto', async () => expect(await status('/memory', second)).toBe(200))).toBe(1)
  expect(await cost('crypto', async () => expect(await status('/memory/leeway', first)).toBe(200))).toBe(0)
  await state({ secret: 'plain' })
  expect(await cost('crypto', async () => expect(await status('/bearer', 'plain')).toBe(200))).toBe(0)
  const [header, , signature] = first.split('.')
  expect(await status('/memory', [header, second.split('.')[1], signature].join('.'))).toBe(401)
})

test('a returning caller costs no promise', async () => {
  const data = { key: 0, from: [['header', 'x']], algorithms: ['ES256'], claims: [], scopes: [], leeway: 0 }
  const check = await jwt(data, { instance: async () => fixedKey(a.jwk) })
  const token = await a.sign({ sub: 'ada' })
  const c = { req: { header: () => token } }
  await expect(check(c)).resolves.toHaveProperty('subject', 'ada')
  expect(check(c)).toHaveProperty('subject', 'ada')
})

test("a remembered token still meets each route's own requirements", async () => {
  publish(a.jwk)
  const token = await a.sign({ iss: 'me', aud: 'api', scope: 'read' })
  expect(await status('/memory/meddle', token)).toBe(200)
  for (const path of ['audience', 'issuer', 'claims', 'algorithm'])
    expect(await status(`/memory/${path}`, token), path).toBe(401)
  expect(await status('/memory/scopes', token)).toBe(403)
  expect(await status('/memory', token)).toBe(200)
})

test('a remembered token is held to nbf, exp and the leeway', async () => {
  publish(a.jwk)
  const start = await now()
  const token = await a.sign({ nbf: start + 90, exp: start + 150 })
  const seen = []
  for (const seconds of [0, 45, 60, 60, 60]) {
    await skip(seconds)
    seen.push([await status('/memory', token), await status('/memory/leeway', token)].join())
  }
  expect(seen).toEqual(['401,401', '401,200', '200,200', '401,200', '401,401'])
})

test('a remembered token goes with its secret', async () => {
  const token = await new SignJWT({}).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from('first'))
  await state({ secret: 'first' })
  expect(await status('/secret', token)).toBe(200)
  await state({ secret: 'second' })
  expect(await status('/secret', token)).toBe(401)
})

test('the memory of tokens is bounded', async () => {
  publish(a.jwk)
  const first = await a.sign({ sub: 'first' })
  await status('/memory', first)
  for (let index = 0; index < 110; index++)
    await status('/memory', a.sign({ index, pad: 'x'.repeat(15_000) }))
  expect(await cost('crypto', async () => expect(await status('/memory', first)).toBe(200))).toBe(1)
})
