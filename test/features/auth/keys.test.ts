import { crc32 } from 'node:zlib'
import { expect, test } from 'vitest'
import { createKey, listKeys, revokeKey, rotateKey } from '../../../src/keys.ts'
import SAMPLE from '../../fixtures/stored/key-v1.json' with { type: 'json' }
import { watch, watchedEntry } from '../../support/callers.ts'
import { error, useGateway } from '../../support/gateway.ts'
import { diagnose } from '../../support/project.ts'

const WRANGLER = { 'wrangler.json': '{ "kv_namespaces": [{ "binding": "KEYS" }] }' }
const gateway = useGateway(
  `[
    get('/who', 'who', { auth: { apiKey: { store: 'KEYS' } } }),
    get('/write', 'who', { auth: { apiKey: { store: 'KEYS', header: 'authorization' } }, scopes: ['write'] }),
    get('/both', 'who', { auth: { apiKey: { store: 'KEYS', keys: { ci: env('CI') }, query: 'key' } } }),
    get('/named', 'who', { auth: { apiKey: { store: env('CI') } } }),
    post('/keys', 'who#create'),
  ]`,
  {
    ...WRANGLER,
    'src/handlers/who.ts': `import { createKey } from 'turnout/keys'
      export default (c) => c.var.identity
      export const create = async (c) => createKey(c.env.REAL, await c.req.json())`,
  },
  {
    kvNamespaces: ['KEYS'],
    entry: watchedEntry(`{ CI: 'ci-key', REAL: env.KEYS, KEYS: {
      async get(name) { state.reads++; if (state.down) throw new Error('KV is down'); return env.KEYS.get(name) },
    } }`),
  },
)
const { state, skip, cost } = watch(gateway)
const store = () => gateway.miniflare.getKVNamespace('KEYS')
const withKey = (key: string) => ({ headers: { 'x-api-key': key } })
const status = (key: string) => gateway.status('/who', withKey(key))
const withChecksum = (body: string) => body + crc32(body).toString(16).padStart(8, '0')

test('a key that a handler makes works at once, and is stored only as a hash', async () => {
  const body = JSON.stringify({ subject: 'zoë', scopes: ['write'], plan: 'pro', expires: '90d' })
  const { id, key } = await gateway.json('/keys', { method: 'POST', body })
  expect(key).toBe(withChecksum(key.slice(0, -8)))
  expect(await gateway.json('/who', withKey(key))).toEqual({
    scheme: 'apiKey',
    subject: 'zoë',
    scopes: ['write'],
    claims: { keyId: id, plan: 'pro' },
  })
  expect(await gateway.status('/write', { headers: { authorization: `Bearer ${key}` } })).toBe(200)
  const kv = await store()
  const { value, metadata } = await kv.getWithMetadata(`turnout:key:${id}`)
  expect(JSON.parse(value)).toMatchObject({ version: 1, subject: 'zoë' })
  expect(JSON.stringify([value, metadata, await listKeys(kv)])).not.toContain(key.slice(-40, -8))
})

test('the committed sample of a record opens', async () => {
  const kv = await store()
  await kv.put(SAMPLE.name, SAMPLE.value)
  expect(await gateway.json('/who', withKey(SAMPLE.key))).toMatchObject({
    subject: 'acme',
    scopes: ['orders:read'],
    claims: { plan: 'pro' },
  })
  expect(await listKeys(kv)).toContainEqual(
    expect.objectContaining({ id: '0123456789abcdef', subject: 'acme' }),
  )
  expect(await gateway.json('/write', { headers: { authorization: SAMPLE.key } })).toEqual(
    error(403, 'Forbidden: the key lacks the scope write.'),
  )
})

test('stored keys work beside secrets', async () => {
  const { key } = await createKey(await store(), { subject: 'stored' })
  expect((await gateway.json(`/both?key=${key}`)).subject).toBe('stored')
  expect((await gateway.json('/both?key=ci-key')).subject).toBe('ci')
  expect((await gateway.json('/named', withKey('ci-key'))).subject).toBe('store')
  expect(await gateway.status('/both?key=other')).toBe(401)
})

test('rubbish costs no look-up, and a hit or a miss costs one', async () => {
  const { key } = await createKey(await store(), { subject: 'a' })
  const mistyped = key.slice(0, -9) + (key.at(-9) === '0' ? '1' : '0') + key.slice(-8)
  const unknown = withChecksum(`turnout_${'f'.repeat(16)}_${'0'.repeat(40)}`)
  const thrice = (sent: string, expected: number) => async () => {
    for (const _ of [1, 2, 3]) expect(await status(sent)).toBe(expected)
  }
  for (const sent of ['x', mistyped, `${key}0`, key.toUpperCase()])
    expect(await cost('reads', thrice(sent, 401))).toBe(0)
  expect(await cost('reads', thrice(unknown, 401))).toBe(1)
  expect(await cost('reads', thrice(key, 200))).toBe(1)
  expect(await cost('crypto', thrice(key, 200))).toBe(0)
  // The id is no secret, so knowing it gives nothing.
  await thrice(withChecksum(mistyped.slice(0, -8)), 401)()
  await skip(10)
  expect(await cost('reads', thrice(unknown, 401))).toBe(1)
})

test('a revoked key stops within ten seconds, and an expired one at once', async () => {
  const kv = await store()
  await state({ ahead: 0 })
  const [revoked, expiring] = await Promise.all(
    [undefined, '5s'].map((expires) => createKey(kv, { subject: 'a', expires })),
  )
  expect([await status(revoked.key), await status(expiring.key)]).toEqual([200, 200])
  expect([await revokeKey(kv, revoked.id), await revokeKey(kv, revoked.id)]).toEqual([true, false])
  await skip(5)
  expect(await status(expiring.key)).toBe(401)
  await skip(5)
  expect(await status(revoked.key)).toBe(401)
})

test('a rotated key works through its grace', async () => {
  const kv = await store()
  await state({ ahead: 0 })
  const first = await createKey(kv, { subject: 'a', scopes: ['x'], plan: 'pro', expires: '2999-01-01' })
  const second = await rotateKey(kv, first.id, { grace: '1h' })
  expect(second).toMatchObject({ subject: 'a', scopes: ['x'], plan: 'pro', expires: first.expires })
  expect([await status(first.key), await status(second.key)]).toEqual([200, 200])
  await expect(rotateKey(kv, first.id)).rejects.toThrow(`already replaced by ${second.id}`)
  await skip(3600)
  expect([await status(first.key), await status(second.key)]).toEqual([401, 200])
  const third = await rotateKey(kv, second.id)
  await skip(10)
  expect([await status(second.key), await status(third.key)]).toEqual([401, 200])
})

test('if KV fails the answer is 503, and never a stale one', async () => {
  const { key } = await createKey(await store(), { subject: 'a' })
  expect(await status(key)).toBe(200)
  await state({ down: true })
  await skip(10)
  expect(await gateway.json('/who', withKey(key))).toEqual(
    error(503, 'Service Unavailable: the key cannot be checked.'),
  )
  expect(await gateway.status('/both?key=ci-key')).toBe(200)
  await state({ down: false })
  expect(await status(key)).toBe(200)
})

test.each([{ version: 2 }, { expires: 'soon' }, { scopes: 'write' }])(
  'a record with %j is not guessed at',
  async (change) => {
    const kv = await store()
    const { id, key } = await createKey(kv, { subject: 'a' })
    const name = `turnout:key:${id}`
    await kv.put(name, JSON.stringify({ ...JSON.parse(await kv.get(name)), ...change }))
    expect(await status(key)).toBe(503)
    await expect(listKeys(kv)).rejects.toThrow(id)
    expect(await revokeKey(kv, id)).toBe(true)
  },
)

test('listing pages through KV, and passes over other data', async () => {
  const kv = await store()
  await kv.put('other', 'data')
  const scopes = Array.from({ length: 100 }, (_, index) => `a-rather-long-scope-${index}`)
  const large = await createKey(kv, { subject: 'large', scopes })
  const paged = await listKeys({
    get: (name) => kv.get(name),
    list: (options) => kv.list({ ...options, limit: 3 }),
  })
  expect(paged.length).toBeGreaterThan(6)
  expect(paged).toEqual(await listKeys(kv))
  expect(paged.at(-1)).toEqual({ id: large.id, subject: 'large', scopes, created: large.created })
})

test('a rotation that fails halfway leaves the old key alone, and no other', async () => {
  const kv = await store()
  const { id } = await createKey(kv, { subject: 'halfway' })
  const put = (name, ...rest) =>
    name.endsWith(id) ? Promise.reject(new Error('429')) : kv.put(name, ...rest)
  const failing = { put, get: (name) => kv.get(name), delete: (name) => kv.delete(name) }
  await expect(rotateKey(failing, id, { grace: '1h' })).rejects.toThrow('429')
  expect((await listKeys(kv)).filter(({ subject }) => subject === 'halfway').map((each) => each.id)).toEqual([
    id,
  ])
})

test.each([
  [{ subject: ' ' }, 'subject must be'],
  [{ subject: 'a\nb' }, 'subject must be'],
  [{ scopes: 'read' }, 'scopes must be'],
  [{ scopes: ['read write'] }, 'scopes must be'],
  [{ expiry: '1d' }, 'no option "expiry"'],
  ...['2030-02-30', '01/02/2030', '2030-01-01T12:00', '3 months', '', 3600, new Date(Number.NaN)].map(
    (expires) => [{ expires }, 'expires must be'],
  ),
])('createKey refuses %j', async (options, message) => {
  await expect(createKey(undefined, { subject: 'a', ...options })).rejects.toThrow(message)
})

test('a key in place of an id is refused without being repeated', async () => {
  await expect(revokeKey(undefined, SAMPLE.key)).rejects.toThrow(
    /^That is a key; its id is 0123456789abcdef\.$/,
  )
})

test('the build looks the store up', async () => {
  expect(
    await diagnose("[get('/', 'echo', { auth: { apiKey: { store: 'KEY' } } })]", WRANGLER),
  ).toMatchObject([{ severity: 'error', code: 'binding', remedy: expect.stringContaining('kv_namespaces') }])
})
