// A burst asks once, and a dependency that stalls is cut off.
import { request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import SAMPLE from '../fixtures/stored/key-v1.json' with { type: 'json' }
import { bearer, signer, watch, watchedEntry } from '../support/callers.ts'
import { useGateway } from '../support/gateway.ts'
import { useUpstream } from '../support/upstream.ts'

const upstream = useUpstream()
// The bindings ask the upstream, so that a test decides when they answer. The gateway's timeout of 5 s can be hurried.
const entry = () =>
  watchedEntry(
    `{ KEYS: { get: () => ask('kv') }, SECRET: { get: () => ask('secret') } }, state.isBare ? undefined : ctx`,
    `const ask = (name) => fetch('${upstream.url}/' + name).then((response) => response.text())
    const wait = setTimeout
    globalThis.setTimeout = (run, delay) => wait(run, state.isHurried && delay === 5000 ? 300 : delay)`,
  ).replace(
    'fetch(request, env, ctx) {',
    'fetch(request, env, ctx) { state.arrived = (state.arrived ?? 0) + 1;',
  )
const gateway = useGateway(() => [
  `{ intended: ['unguarded'], routes: [
    get('/stored', respond('ok'), { auth: { apiKey: { store: 'KEYS' } } }),
    get('/secret', respond('ok'), { auth: { bearer: env('SECRET') } }),
    get('/cached', proxy('${upstream.url}'), { cache: true }),
    ${['cold', 'stalled'].map((name) => `get('/${name}', respond('ok'), { auth: { jwt: { jwks: '${upstream.url}/${name}' } } })`)},
  ] }`,
  { 'wrangler.json': '{ "kv_namespaces": [{ "binding": "KEYS" }] }' },
  { entry: entry(), cacheAPI: false },
])
const { state, skip } = watch(gateway)
const [known, unknown] = await Promise.all([signer('ES256', 'a'), signer('ES256', 'b')])
const WITH_KEY = { headers: { 'x-api-key': SAMPLE.key } }
const SIZE = 20

/** Has the upstream hold its answers. The function that is returned sends them, and any later ones. */
function holdAnswers(body: string) {
  const { promise, resolve } = Promise.withResolvers<void>()
  upstream.respond = (_, response) =>
    promise.then(() => response.setHeader('cache-control', 'max-age=60').end(body))
  return resolve
}

/** Returns once all of a burst's requests are in the worker. */
async function burst(path: string, init = {}) {
  await state({ arrived: 0 })
  const replies = Promise.all(Array.from({ length: SIZE }, () => gateway.request(path, init)))
  for (let polls = 1; (await state()).arrived - polls < SIZE; polls++) await sleep(5)
  return { replies, statuses: replies.then((all) => [...new Set(all.map(({ status }) => status))]) }
}

async function answered(body: string, path: string, init = {}) {
  const answer = holdAnswers(body)
  const { statuses } = await burst(path, init)
  answer()
  return statuses
}

test('a key set is fetched once at a cold isolate, and once for an unknown key', async () => {
  const keys = JSON.stringify({ keys: [known.jwk] })
  expect(await answered(keys, '/cold', bearer(await known.sign()))).toEqual([200])
  expect(upstream.calls).toHaveLength(1)
  await skip(31)
  expect(await answered(keys, '/cold', bearer(await unknown.sign()))).toEqual([401])
  expect(upstream.calls).toHaveLength(2)
})

test.each([
  ['a stored key', SAMPLE.value, '/stored', WITH_KEY],
  ['a secret of Secrets Store', 'sesame', '/secret', bearer('sesame')],
])('%s is read once', async (_, value, path, init) => {
  expect(await answered(value, path, init)).toEqual([200])
  expect(upstream.calls).toHaveLength(1)
})

test.each([
  ['/stored', WITH_KEY],
  ['/stalled', bearer(await known.sign())],
])('at %s, a dependency that hangs gives all a 503', async (path, init) => {
  await skip(11)
  await state({ isHurried: true })
  holdAnswers('')
  const replies = await (await burst(path, init)).replies
  await state({ isHurried: false })
  expect(replies.map(({ status, headers }) => [status, headers['retry-after']])).toEqual(
    Array(SIZE).fill([503, '1']),
  )
})

// Without a context, nothing keeps the first request's read alive, as when the runtime ends a request by force.
test.each([
  [false, 1],
  [true, 2],
])('no request hangs when the first is cancelled (without a context: %s)', async (isBare, reads) => {
  await skip(11)
  await state({ isBare })
  const answer = holdAnswers(SAMPLE.value)
  const first = request(`${gateway.origin}/stored`, { ...WITH_KEY, agent: false }).on('error', () => {})
  first.end()
  await expect.poll(() => upstream.calls.length).toBe(1)
  const { statuses } = await burst('/stored', WITH_KEY)
  first.socket.resetAndDestroy()
  await sleep(50)
  await expect.poll(() => upstream.calls.length, { timeout: 5000 }).toBe(reads)
  answer()
  expect(await statuses).toEqual([200])
  expect(upstream.calls).toHaveLength(reads)
  await state({ isBare: false })
})

test('where the Cache API stores nothing, no request waits for another, and none claims to be stored', async () => {
  const answer = holdAnswers('ok')
  const { replies } = await burst('/cached')
  await expect.poll(() => upstream.calls.length, { timeout: 3000 }).toBe(SIZE)
  answer()
  expect((await replies).map(({ headers }) => headers['cache-status'])).toEqual(
    Array(SIZE).fill('Turnout; fwd=uri-miss; fwd-status=200'),
  )
})
