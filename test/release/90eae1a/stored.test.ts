import { afterAll, beforeAll, expect, test } from 'vitest'
import { cli, project } from '../../support/project.ts'
import { bundle, startWorkerd } from '../../support/workerd.ts'
import COUNTERS from './counters.json' with { type: 'json' }
import KEYS from './keys.json' with { type: 'json' }
import { ADMIN, BINDINGS, COUNTED, FILES, key, WRITTEN } from './stored-project.ts'

// The clock stands where each request says. An object has its rows before today's class sees it, as after a deploy.
const ENTRY = `
  import worker, { TurnoutQuota as Today } from './.turnout/worker.js'

  let now
  globalThis.Date = class extends Date {
    constructor(...args) { super(...(args.length ? args : [now])) }
    static now() { return now }
  }

  const waiting = new Map(Object.entries(${JSON.stringify(COUNTERS)}))
  export class TurnoutQuota extends Today {
    constructor(ctx, env) {
      for (const [name, rows] of waiting) {
        if (!ctx.id.equals(env.TURNOUT_QUOTA.idFromName(name))) continue
        for (const row of Object.entries(rows)) ctx.storage.kv.put(...row)
        waiting.delete(name)
      }
      super(ctx, env)
    }
  }

  export default {
    fetch(request, env, ctx) {
      now = Number(request.headers.get('x-now'))
      return worker.fetch(request, env, ctx)
    },
  }
`

let gateway: Awaited<ReturnType<typeof startWorkerd>>

beforeAll(async () => {
  const root = project(undefined, FILES)
  const { status, output } = cli(root, 'build')
  expect(status, output).toBe(0)
  gateway = await startWorkerd(await bundle(root, ENTRY), BINDINGS)
  const kv = await gateway.miniflare.getKVNamespace('KEYS')
  for (const { name, value, metadata } of Object.values(KEYS))
    await kv.put(name, value, metadata ? { metadata } : {})
})
afterAll(() => gateway?.miniflare.dispose())

/** Seconds since the data was written. */
const LATER = 600
const DAY = 86_400

const ask = (path, headers, { after = LATER, method = 'GET' } = {}) =>
  gateway.request(path, { method, headers: { ...headers, 'x-now': WRITTEN + after * 1000 } })

const idOf = (name: string) => KEYS[name].key.split('_')[1]
const SCOPES = ['orders:read', 'orders:write']

test.each([
  ['plain', { subject: 'solo', scopes: [] }, {}],
  ['full', { subject: 'acme', scopes: SCOPES }, { plan: 'pro' }],
  [
    'large',
    { subject: 'Zoë: 東京', scopes: Array.from({ length: 40 }, (_, n) => `a-rather-long-scope-name:${n}`) },
    {},
  ],
  ['rotated', { subject: 'turner', scopes: ['read'] }, { plan: 'pro' }],
  ['successor', { subject: 'turner', scopes: ['read'] }, { plan: 'pro' }],
])('the %s key is accepted', async (name, identity, claims) => {
  expect(await ask('/who', key(name))).toMatchObject({
    status: 200,
    json: { scheme: 'apiKey', ...identity, claims: { keyId: idOf(name), ...claims } },
  })
})

test('the keys are listed', async () => {
  const created = '2100-03-14T12:00:00.000Z'
  const listed = Object.fromEntries((await ask('/keys', ADMIN)).json.map((each) => [each.id, each]))
  expect(listed).toMatchObject({
    [idOf('plain')]: { subject: 'solo', scopes: [], created },
    [idOf('full')]: { subject: 'acme', scopes: SCOPES, plan: 'pro', expires: '2100-06-12T12:00:00.000Z' },
    [idOf('large')]: { subject: 'Zoë: 東京', created },
    [idOf('expired')]: { expires: '2100-03-14T12:01:00.000Z' },
    [idOf('rotated')]: { expires: '2100-03-15T12:00:00.000Z', replacedBy: idOf('successor') },
  })
})

// Where a count is kept now is left open, so that a later release may move it.
test.each(COUNTED)('the count of %s goes on', async (_, path, headers, used, left) => {
  for (const more of [1, 2]) {
    const reply = await ask(path, headers)
    expect(reply.status).toBe(200)
    expect(reply.headers.ratelimit).toContain(`;r=${50 - used - more};t=${left - LATER}`)
  }
})

test('an allowance that was spent stays so until its window ends', async () => {
  expect(await ask('/spent', key('plain'))).toMatchObject({
    status: 429,
    json: { error: { code: 429, message: 'Too Many Requests' } },
    headers: {
      'retry-after': '3000',
      ratelimit: '"default";r=0;t=3000',
      'ratelimit-policy': '"default";q=2;w=3600',
    },
  })
  expect(await ask('/spent', key('plain'), { after: 3600 })).toMatchObject({
    status: 200,
    headers: { ratelimit: '"default";r=1;t=3600' },
  })
})

test('a key can be rotated and revoked', async () => {
  const after = 7200
  const change = (action) => ask(`/keys/${idOf('spare')}/${action}`, ADMIN, { after, method: 'POST' })
  const { json: made } = await change('rotate')
  expect(made).toMatchObject({
    subject: 'spare',
    key: expect.stringMatching(/^turnout_[0-9a-f]{16}_[0-9a-f]{48}$/),
  })
  expect((await ask('/who', { 'x-api-key': made.key }, { after })).json).toMatchObject({ subject: 'spare' })
  expect((await ask('/who', key('spare'), { after })).status).toBe(200)
  expect([(await change('revoke')).json, (await change('revoke')).json]).toEqual([true, false])
  // A look-up is kept for ten seconds.
  expect((await ask('/who', key('spare'), { after: after + 11 })).status).toBe(401)
})

test('an expiry and a grace end when they were to', async () => {
  expect((await ask('/who', key('expired'), { after: DAY - 1 })).status).toBe(401)
  expect((await ask('/who', key('rotated'), { after: DAY - 1 })).status).toBe(200)
  expect((await ask('/who', key('rotated'), { after: DAY })).status).toBe(401)
  expect((await ask('/who', key('successor'), { after: DAY })).status).toBe(200)
})
