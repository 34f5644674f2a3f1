import { SignJWT } from 'jose'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { describe, expect, test } from 'vitest'
import { COMPATIBILITY_DATE } from '../../../bench/support/minify.ts'
import { windowAt } from '../../../src/features/quota/counter.ts'
import { createKey, rotateKey } from '../../../src/keys.ts'
import SAMPLE from '../../fixtures/stored/counters-v1.json' with { type: 'json' }
import { bearer, watch, watchedEntry } from '../../support/callers.ts'
import { error, useGateway } from '../../support/gateway.ts'
import { buildProject, diagnose, project, scratch } from '../../support/project.ts'
import { bundle } from '../../support/workerd.ts'

const BINDING = { durable_objects: { bindings: [{ name: 'TURNOUT_QUOTA', class_name: 'TurnoutQuota' }] } }
const DECLARED = { ...BINDING, migrations: [{ tag: '1', new_sqlite_classes: ['TurnoutQuota'] }] }
const wrangler = (config: object) => ({ 'wrangler.json': JSON.stringify(config) })

// The real class, with a way to fill and read its storage.
const OPEN_OBJECT = `
  import { TurnoutQuota as Real } from './.turnout/worker.js'
  export class TurnoutQuota extends Real {
    constructor(ctx) { super(ctx); this.storage = ctx.storage }
    async fetch(request) {
      if (request.method !== 'PUT') return super.fetch(request)
      for (const [name, value] of Object.entries(await request.json())) this.storage.kv.put(name, value)
      return Response.json({ rows: Object.fromEntries(this.storage.kv.list()), alarm: await this.storage.getAlarm() })
    }
  }`
const OPTIONS = {
  bindings: { SECRET: 'secret' },
  kvNamespaces: ['KEYS'],
  durableObjects: { TURNOUT_QUOTA: { className: 'TurnoutQuota', useSQLite: true } },
}
const ENTRY = watchedEntry(
  `{ ...env, TURNOUT_QUOTA: { idFromName: (name) => env.TURNOUT_QUOTA.idFromName(name), get(id) {
    state.reads++
    return state.down ? { fetch: () => Promise.reject(new Error('unreachable')) } : env.TURNOUT_QUOTA.get(id)
  } } }`,
  OPEN_OBJECT,
)

const gateway = useGateway(
  `{
    auth: { jwt: { secret: env('SECRET') }, apiKey: { store: 'KEYS' } },
    quota: { limit: 3, per: '1h' },
    cors: { origin: '*' },
    routes: [
      get('/table', respond('ok'), { auth: false }),
      get('/own', respond('ok'), { quota: { limit: 3, per: '1h' } }),
      get('/other', respond('ok'), { quota: { limit: 3, per: '1h' } }),
      ['a', 'b'].map((path) => get('/shared/' + path, respond('ok'), { quota: { name: 'shared', limit: 3, per: '1h' } })),
      ['ab', 'c'].map((paths) => group('/group', { quota: { limit: 3, per: '1h' } }, [...paths].map((path) => get(path, respond('ok'))))),
      get('/old', rewrite('/new'), { log: true }),
      get('/new', respond('ok')),
      get('/many', respond('ok'), { quota: { limit: 25, per: '1h' } }),
      get('/plans', respond('ok'), { quota: { limit: 1, per: '1h', plans: { pro: 3, frozen: 0, staff: 'unlimited' } } }),
      get('/team', respond('ok'), { quota: { limit: 1, per: '1h', key: { header: 'x-team' } } }),
      get('/checked', respond('ok'), { scopes: ['read'], query: { type: 'object', required: ['q'] } }),
      get('/cached', respond('ok'), { cache: { ttl: '1m' } }),
      get('/second', respond('ok'), { quota: { limit: 1, per: '1s' } }),
      get('/month', respond('ok'), { quota: { limit: 1, per: 'month' } }),
      get('/open', respond('ok'), { quota: { limit: 1, per: '1h', failOpen: true } }),
    ],
  }`,
  wrangler({ ...DECLARED, kv_namespaces: [{ binding: 'KEYS' }] }),
  { ...OPTIONS, entry: ENTRY },
)
const { state, skip, cost } = watch(gateway)

const as = async (sub: string, claims = {}, headers = {}) =>
  bearer(
    await new SignJWT({ sub, ...claims }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from('secret')),
    headers,
  )

async function statuses(init: object, ...paths: string[]) {
  const seen = []
  for (const path of paths) seen.push(await gateway.status(path, init))
  return seen.join(' ')
}

async function storageOf(caller: string, rows = {}) {
  const objects = await gateway.miniflare.getDurableObjectNamespace('TURNOUT_QUOTA')
  const init = { method: 'PUT', body: JSON.stringify(rows) }
  return (await objects.get(objects.idFromName(caller)).fetch('http://object/', init)).json()
}

test('responses say what is left, and a 429 when to come back', async () => {
  const init = await as('fields', {}, { origin: 'https://app.test' })
  expect((await gateway.request('/own', init)).headers).toMatchObject({
    'ratelimit-policy': '"default";q=3;w=3600',
    ratelimit: '"default";r=2;t=3600',
  })
  await statuses(init, '/own', '/own')
  const { json, headers } = await gateway.request('/own', init)
  expect(json).toEqual(error(429, 'Too Many Requests'))
  expect(headers).toMatchObject({
    ratelimit: `"default";r=0;t=${headers['retry-after']}`,
    'access-control-allow-origin': '*',
  })
  expect(Number(headers['retry-after'])).toBeGreaterThan(3500)
})

test('concurrent requests admit exactly each allowance', async () => {
  const callers = await Promise.all([as('x'), as('y')])
  const replies = await Promise.all(
    Array.from({ length: 120 }, (_, index) => gateway.request('/many', callers[index % 2])),
  )
  for (const caller of [0, 1]) {
    const own = replies.filter((_, index) => index % 2 === caller)
    expect(own.filter(({ status }) => status === 429)).toHaveLength(35)
    expect(
      new Set(
        own.filter(({ status }) => status === 200).map(({ headers }) => headers.ratelimit.split(';')[1]),
      ).size,
    ).toBe(25)
  }
})

test('a name or a group shares an allowance, and nothing else does', async () => {
  const init = await as('sharing')
  expect(await statuses(init, '/shared/a', '/shared/b', '/shared/a', '/shared/b')).toBe('200 200 200 429')
  expect(await statuses(init, '/group/a', '/group/b', '/group/a', '/group/b', '/group/c')).toBe(
    '200 200 200 429 200',
  )
  expect(await statuses(init, '/own', '/own', '/own', '/other')).toBe('200 200 200 200')
  expect(await statuses(await as('sharing', { iss: 'another' }), '/own')).toBe('200')
  expect(await statuses(await as('1', {}, { 'x-team': 'a' }), '/team')).toBe('200')
  expect(await statuses(await as('2', {}, { 'x-team': 'a' }), '/team')).toBe('429')
})

test('a quota that a rewrite meets twice counts once', async () => {
  expect(await statuses(await as('rewritten'), '/old', '/old', '/new', '/old')).toBe('200 200 200 429')
})

test('a caller known to be over is refused from memory, until the window or the plan changes', async () => {
  const init = await as('memory')
  expect(
    await cost('reads', async () =>
      expect(await statuses(init, '/plans', '/plans', '/plans')).toBe('200 429 429'),
    ),
  ).toBe(1)
  expect(await statuses(await as('memory', { plan: 'pro' }), '/plans', '/plans', '/plans')).toBe(
    '200 200 429',
  )
  await skip(3600)
  expect(await statuses(init, '/plans', '/plans')).toBe('200 429')
  await state({ ahead: 0 })
})

test.each([
  ['frozen', '429 429'],
  ['staff', '200 200'],
  ['constructor', '200 429'],
])('the plan %s gets %s', async (plan, expected) => {
  expect(await statuses(await as(plan, { plan }), '/plans', '/plans')).toBe(expected)
})

test("a count outlives its key's rotation", async () => {
  const kv = await gateway.miniflare.getKVNamespace('KEYS')
  const old = await createKey(kv, { subject: 'acme', plan: 'pro' })
  expect(await statuses({ headers: { 'x-api-key': old.key } }, '/plans', '/plans')).toBe('200 200')
  const { key } = await rotateKey(kv, old.id)
  expect(await statuses({ headers: { 'x-api-key': key } }, '/plans', '/plans')).toBe('200 429')
})

test('refused requests and preflights are not counted, and cache hits are', async () => {
  const init = await as('counted', { scope: 'read' })
  const preflight = {
    method: 'OPTIONS',
    headers: { origin: 'https://app.test', 'access-control-request-method': 'GET' },
  }
  const refused = async () => {
    expect(await statuses({}, '/checked?q=1', '/nowhere')).toBe('401 404')
    expect(await statuses(await as('counted'), '/checked?q=1')).toBe('403')
    expect(await statuses(init, '/checked')).toBe('400')
    expect(await statuses(preflight, '/table')).toBe('204')
  }
  expect(await cost('reads', refused)).toBe(0)
  await gateway.request('/cached', init)
  await new Promise((resolve) => setTimeout(resolve, 300))
  expect((await gateway.request('/cached', init)).headers).toMatchObject({
    'x-cache': 'HIT',
    ratelimit: expect.stringContaining('r=1;'),
  })
})

test('an object that cannot be reached is a 503, unless the quota fails open', async () => {
  const init = await as('outage')
  await state({ down: true })
  expect(await gateway.json('/own', init)).toEqual(
    error(503, 'Service Unavailable: the quota cannot be checked.'),
  )
  expect(await statuses(init, '/open', '/open')).toBe('200 200')
  await state({ down: false })
  expect(await statuses(init, '/open', '/open')).toBe('200 429')
})

test('an idle object clears its storage, and never a live count', async () => {
  await statuses(await as('idle'), '/second')
  await statuses(await as('live'), '/month', '/second')
  await expect
    .poll(() => storageOf('jwt::idle'), { timeout: 15_000, interval: 200 })
    .toEqual({ rows: {}, alarm: null })
  expect((await storageOf('jwt::live')).alarm).toBe(windowAt(Date.now(), 'month')[1])
  expect(await statuses(await as('live'), '/month')).toBe('429')
})

test.each([
  ['2028-02-29T23:59:59.999Z', 'month', '2028-02-01', '2028-03-01'],
  ['2026-12-31T12:00:00Z', 'month', '2026-12-01', '2027-01-01'],
  ['2026-12-31T00:00:00Z', 'day', '2026-12-31', '2027-01-01'],
])('the window at %s per %s', (now, per, ...edges) => {
  expect(windowAt(Date.parse(now), per)).toEqual(edges.map((edge) => Date.parse(edge)))
})

test('the committed sample of counters opens, and a later version is not guessed at', async () => {
  for (const [caller, rows] of Object.entries(SAMPLE)) await storageOf(caller, rows)
  const init = await as('sample', { iss: 'https://id.example.com' })
  expect(await statuses(init, '/shared/a', '/shared/a', '/shared/a', '/group/a', '/group/a')).toBe(
    '200 200 429 200 429',
  )
  expect(await statuses(init, '/own', '/own', '/own')).toBe('200 200 429')
  expect(await statuses({ headers: { 'cf-connecting-ip': '2001:db8:0:5::9' } }, '/table', '/table')).toBe(
    '200 429',
  )
  await storageOf('jwt::later', { '3600:name shared': '{"version":2,"ends":32503680000000}' })
  expect(await statuses(await as('later'), '/shared/a', '/own')).toBe('503 200')
})

test('a count survives a restart', async () => {
  const options = convertV4MiniflareOptions({
    ...OPTIONS,
    cf: false,
    modules: true,
    compatibilityDate: COMPATIBILITY_DATE,
    resourcePersistencePath: scratch(),
    script: await bundle(gateway.root, "export { default, TurnoutQuota } from './.turnout/worker.js'"),
  })
  const seen = []
  for (const _ of [1, 2]) {
    const miniflare = new Miniflare(options)
    try {
      for (const _ of [1, 2])
        seen.push((await miniflare.dispatchFetch('http://gateway/own', await as('a'))).status)
    } finally {
      await miniflare.dispose()
    }
  }
  expect(seen).toEqual([200, 200, 200, 429])
})

describe('the build', () => {
  const route = (path: string, quota: string) => `get('${path}', 'echo', { quota: { ${quota} } })`
  const ONE = `[${route('/', "limit: 1, per: 'day'")}]`
  const remedies = async (files: object) => (await diagnose(ONE, files)).map(({ remedy }) => remedy)

  test('says at once all that the wrangler config and main lack', async () => {
    const main = { 'src/index.ts': "export { default } from '../.turnout/worker.js'" }
    expect(await remedies({ ...main, 'wrangler.toml': 'main = "src/index.ts"' })).toEqual([
      'Add a [[durable_objects.bindings]] table with name = "TURNOUT_QUOTA" and class_name = "TurnoutQuota".',
      'Add a [[migrations]] table with tag = "turnout-quota" and new_sqlite_classes = ["TurnoutQuota"].',
      "Add: export { TurnoutQuota } from '../.turnout/worker.js'",
    ])
    expect(await remedies(wrangler({ ...BINDING, migrations: [{ new_classes: ['TurnoutQuota'] }] }))).toEqual(
      ['List it under new_sqlite_classes.'],
    )
    expect(await remedies(wrangler({ ...BINDING, exports: { Other: {} } }))).toEqual([
      expect.stringContaining('under "exports"'),
    ])
    expect(await remedies(wrangler({ ...DECLARED, main: '.turnout/worker.js' }))).toEqual([])
  })

  test('refuses quotas that cannot work', async () => {
    const cases = [
      ['limit: 1, per: 60', 'quota.per must be'],
      ["limit: 1, per: 'week'", 'quota.per must be'],
      ["limit: 1.5, per: 'day'", 'quota.limit must be'],
      ["limit: 1, per: 'day', key: 'identity'", 'no `auth`'],
      ["limit: 1, per: 'day', plans: { pro: 2 }", 'no `auth`'],
      ["limit: 1, per: 'month', name: 'one'", 'counts per month by identity here, and per day'],
    ]
    const routes = [
      route('/', "limit: 1, per: 'day', name: 'one'"),
      ...cases.map(([quota], index) => route(`/${index}`, quota)),
    ]
    expect(
      (await diagnose(`[${routes.join(',\n')}]`, wrangler(DECLARED))).map(({ message }) => message),
    ).toEqual(cases.map(([, message]) => expect.stringContaining(message)))
  })

  test('exports the class only while a quota or the wrangler config needs it', async () => {
    const built = async (files: object) =>
      bundle(await buildProject(project("[get('/', 'echo')]", files)), "export * from './.turnout/worker.js'")
    expect(await built({})).not.toContain('TurnoutQuota')
    expect(await built(wrangler(DECLARED))).toContain('TurnoutQuota')
  })
})
