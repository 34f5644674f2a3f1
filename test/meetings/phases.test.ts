// The cases that the model test finds only by chance, or cannot express. docs/policies.md has the rules.
import { SignJWT } from 'jose'
import { describe, expect, test, vi } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { cli } from '../support/project.ts'
import { explainer } from '../support/reports.ts'
import { answer, echo, useUpstream } from '../support/upstream.ts'

const [app, mirror] = [useUpstream(), useUpstream()]
const SECRET = 'a secret that is long enough for HS256'
const JWT = "jwt: { secret: env('SECRET') }"
const HIDDEN = `auth: { ${JWT}, hideCredentials: true }`

const FILES = {
  'wrangler.json': JSON.stringify({
    durable_objects: { bindings: [{ name: 'TURNOUT_QUOTA', class_name: 'TurnoutQuota' }] },
    migrations: [{ tag: '1', new_sqlite_classes: ['TurnoutQuota'] }],
  }),
  'src/handlers/sums.ts': 'export class Sums { add(a: number, b: number) { return a + b } }',
}
const OPTIONS = {
  bindings: { SECRET, INSIDE: 'inside', ONE: 'one', BOTH: ['one', 'two'] },
  durableObjects: { TURNOUT_QUOTA: { className: 'TurnoutQuota', useSQLite: true } },
  entry: "export { default, TurnoutQuota } from './.turnout/worker.js'",
}

const serving = (table: () => string) => useGateway(() => [table(), FILES, OPTIONS])
const sign = (sub: string, claims = {}) =>
  new SignJWT({ sub, ...claims }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(SECRET))
const as = async (sub: string, claims = {}, init = {}) => ({
  ...init,
  headers: { authorization: `Bearer ${await sign(sub, claims)}`, ...init.headers },
})
const left = ({ headers }) => Number(/r=(\d+)/.exec(headers.ratelimit)?.[1])

describe('a quota', () => {
  const gateway = serving(
    () => `[
      group('', { auth: { ${JWT} }, quota: { limit: 2, per: '1h', plans: { pro: 50 } } }, [
        get('/alias', rewrite('/real'), { auth: false }),
        get('/real', respond('real')),
        get('/admin-alias', rewrite('/admin')),
        get('/admin', respond('admin'), { scopes: ['admin'] }),
        get('/sum-alias', rewrite('/sum')),
        get('/lost', rewrite('/nowhere')),
        get('/signed', rewrite('/inside'), { headers: { request: { set: { authorization: \`Bearer \${env('INSIDE')}\` } } } }),
        get('/inside', respond('inside'), { auth: { bearer: env('INSIDE') } }),
      ]),
      get('/sum', 'Sums::add'),
      get('/wide', rewrite('/narrow'), { quota: { limit: 9, per: '1h', name: 'one' } }),
      get('/narrow', respond('ok'), { quota: { limit: 2, per: '1h', name: 'one' } }),
      get('/best', firstOf([rewrite('/narrow'), rewrite('/roomy')], { on: [429] })),
      get('/roomy', respond('roomy'), { quota: { limit: 9, per: '1h', name: 'one' } }),
      group('/keyed', { quota: { limit: 9, per: '1h', key: { header: 'x-team' } }, headers: { request: { remove: ['x-team'] } } }, [
        get('/alias', rewrite('/keyed/real')),
        get('/real', respond('ok')),
      ]),
    ]`,
  )

  test('counts the caller behind an open alias, by its own plan', async () => {
    const ann = await as('ann')
    const statuses = []
    for (const path of ['/real', '/alias', '/alias', '/real']) statuses.push(await gateway.status(path, ann))
    expect(statuses).toEqual([200, 200, 429, 429])
    expect(left(await gateway.request('/alias', await as('pat', { plan: 'pro' })))).toBe(49)
  })

  test('does not count what is refused behind a rewrite', async () => {
    const bob = await as('bob')
    for (const [path, status] of [
      ['/admin-alias', 403],
      ['/sum-alias?a=1&b=x', 400],
      ['/lost', 404],
    ]) {
      const reply = await gateway.request(path, bob)
      expect([reply.status, reply.headers.ratelimit]).toEqual([status, undefined])
    }
    expect(left(await gateway.request('/sum-alias?a=1&b=2', bob))).toBe(1)
  })

  test('of one name on both sides of a rewrite is spent once, and the lower limit holds', async () => {
    const replies = []
    for (const path of ['/wide', '/wide', '/wide', '/best']) replies.push(await gateway.request(path))
    expect(replies.map((reply) => [reply.status, left(reply)])).toEqual([
      [200, 1],
      [200, 0],
      [429, 0],
      [200, 6],
    ])
  })

  test('counts the client, where the gateway signs in to the next route for it', async () => {
    for (const name of ['cy', 'di']) expect(left(await gateway.request('/signed', await as(name)))).toBe(1)
  })

  test('counts by a header that the outer route has removed', async () => {
    const counts = []
    for (const [path, team] of [
      ['/keyed/alias', 'a'],
      ['/keyed/real', 'a'],
      ['/keyed/alias', 'b'],
    ])
      counts.push(left(await gateway.request(path, { headers: { 'x-team': team } })))
    expect(counts).toEqual([8, 7, 8])
  })
})

describe('a mirror', () => {
  const gateway = serving(
    () => `[
      group('', { mirror: { upstream: '${mirror.url}' } }, [
        put('/try', firstOf([rewrite('/gone'), rewrite('/secret')])),
        put('/ask', firstOf([rewrite('/secret'), respond('open')])),
        put('/gone', respond('no', { status: 404 })),
        put('/secret', respond('secret'), { ${HIDDEN} }),
      ]),
      get('/by-query', rewrite('/takes-query?view=all'), { mirror: { upstream: '${mirror.url}' } }),
      get('/takes-query', respond('ok'), { auth: { jwt: { secret: env('SECRET'), from: { query: 't' } }, hideCredentials: true } }),
    ]`,
  )

  test('gets nothing that was refused, no hidden token, and one copy', async () => {
    const copies = []
    mirror.respond = (request, response) => {
      copies.push([request.url, request.headers.authorization])
      response.end()
    }
    expect(await gateway.status('/ask', { method: 'PUT', body: 'a' })).toBe(401)
    expect(await gateway.status('/try', { method: 'PUT', body: 'b' })).toBe(401)
    expect(await gateway.status('/ask', await as('ann', {}, { method: 'PUT', body: 'c' }))).toBe(200)
    expect(await gateway.status(`/by-query?a=1&t=${await sign('ann')}`)).toBe(200)
    await vi.waitFor(() => expect(copies).toHaveLength(3))
    expect(copies.sort()).toEqual([
      ['/by-query?a=1', undefined],
      ['/gone', undefined],
      ['/secret', undefined],
    ])
  })
})

describe('a cache', () => {
  const gateway = serving(
    () => `[
      get('/{tenant}/report', rewrite('/report'), { use: [(c, next) => { c.set('tenant', c.req.param('tenant')); return next() }] }),
      get('/report', (c) => c.var.tenant ?? 'none', { cache: { ttl: '1h' } }),
      get('/summary', rewrite('/report')),
      group('', { use: [(c, next) => {
        c.set('user', \`\${c.req.header('authorization')} \${c.req.header('x-org')}\`)
        c.req.raw = new Request(c.req.raw)
        for (const name of ['authorization', 'x-org']) c.req.raw.headers.delete(name)
        c.req.raw.headers.set('traceparent', crypto.randomUUID())
        return next()
      }] }, [
        get('/me', (c) => c.var.user, { cache: { ttl: '1h', vary: ['x-org'] } }),
        get('/me-alias', rewrite('/plain-me')),
      ]),
      get('/plain-me', (c) => c.var.user, { cache: { ttl: '1h', vary: ['x-org'] } }),
      get('/keys', (c) => c.var.subrequest('/first-key', c.req.raw), { auth: { bearer: env('BOTH'), hideCredentials: true }, cache: { ttl: '1h' } }),
      get('/first-key', respond('first'), { auth: { bearer: env('ONE') } }),
      get('/steps', firstOf([proxy('${app.url}'), rewrite('/guarded'), respond('last')]), {
        cache: { ttl: '1h', staleWhileRevalidate: '1h' },
        use: [(c, next) => { c.res.headers.set('x-early', '1'); return next() }],
      }),
      get('/guarded', respond('none', { status: 404 }), { auth: { ${JWT} }, when: { header: { 'x-strict': true } } }),
      get('/throws', firstOf([() => { throw new Error('down') }, rewrite('/nowhere'), (c) => c.notFound()]), { cache: true }),
    ]`,
  )

  /** The answer, once the cache has it. */
  async function kept(path: string, headers = {}) {
    const { text } = await gateway.request(path, { headers })
    await expect.poll(async () => (await gateway.request(path, { headers })).headers['x-cache']).toBe('HIT')
    return text
  }

  test("keeps apart what middleware has made of an outer route's path", async () => {
    expect([await kept('/acme/report'), await kept('/globex/report'), await kept('/report')]).toEqual([
      '"acme"',
      '"globex"',
      '"none"',
    ])
    expect((await gateway.request('/summary')).headers['x-cache']).toBe('HIT')
  })

  test.each(['/me', '/me-alias'])(
    'keeps apart at %s the headers that middleware has read and removed',
    async (path) => {
      for (const [authorization, org] of [
        ['a', '1'],
        ['b', '1'],
        ['b', '2'],
      ])
        expect(await kept(path, { authorization, 'x-org': org })).toBe(`"${authorization} ${org}"`)
    },
  )

  test('keeps apart hidden keys of one list, which a sub-request can tell apart', async () => {
    expect(await kept('/keys', { authorization: 'Bearer one' })).toBe('first')
    expect(await gateway.status('/keys', { headers: { authorization: 'Bearer two' } })).toBe(401)
  })

  test("never answers for a later alternative before an earlier one's guard", async () => {
    app.respond = answer(404, { 'cache-control': 'max-age=0, stale-while-revalidate=60' })
    expect(await kept('/steps')).toBe('last')
    expect((await gateway.request('/steps')).headers['x-early']).toBe('1')
    expect(await gateway.status('/steps', { headers: { 'x-strict': '1' } })).toBe(401)
  })

  test('lets an error pass to the next alternative', async () => {
    expect(await gateway.json('/throws')).toEqual({ error: { code: 404, message: 'Not Found' } })
  })
})

describe('a sub-request behind hideCredentials', () => {
  const gateway = serving(
    () => `[
      group('', { ${HIDDEN} }, [
        get('/whole', (c) => c.var.subrequest(c.req.query('to'), c.req.raw)),
        get('/headers', (c) => c.var.subrequest(c.req.query('to'), { headers: c.req.raw.headers })),
        get('/bare', (c) => c.var.subrequest(c.req.query('to'))),
        get('/sibling', (c) => c.var.identity.subject),
      ]),
      get('/admin', respond('admin'), { auth: { jwt: { secret: env('SECRET'), scopes: ['admin'] } } }),
      get('/open', proxy('${app.url}')),
    ]`,
  )

  test.each(['/whole', '/headers'])('from %s is the same caller, to `auth` alone', async (path) => {
    const ann = await as('ann')
    expect(await gateway.json(`${path}?to=/sibling`, ann)).toBe('ann')
    expect(await gateway.json(`${path}?to=/whole?to=/sibling`, ann)).toBe('ann')
    expect(await gateway.status(`${path}?to=/admin`, ann)).toBe(403)
    expect(await gateway.status(`${path}?to=/admin`, await as('ann', { scope: 'admin' }))).toBe(200)
    expect((await gateway.json(`${path}?to=/open`, ann)).headers).not.toHaveProperty('authorization')
  })

  test('has no credentials if it is given no headers', async () => {
    expect(await gateway.status('/bare?to=/sibling', await as('ann'))).toBe(401)
  })
})

describe("the gateway's own answers, in a table whose notFound is a proxy", () => {
  const gateway = serving(
    () => `{
      trailingSlash: 'redirect', auth: { ${JWT} }, quota: { limit: 9, per: '1h' }, mirror: { upstream: '${mirror.url}' },
      notFound: proxy('${app.url}'), methodNotAllowed: proxy('${app.url}'),
      routes: [get('/open', respond('open'), { auth: false })],
    }`,
  )

  test('meet no guard, and are neither counted nor copied', async () => {
    const ann = await as('ann')
    for (const [method, path, status] of [
      ['GET', '/open/', 301],
      ['OPTIONS', '/open', 204],
      ['GET', '/%zz', 400],
    ])
      for (const init of [{}, ann]) expect(await gateway.status(path, { ...init, method })).toBe(status)
    expect([await gateway.status('/other'), await gateway.status('/open', { method: 'PUT' })]).toEqual([
      401, 401,
    ])
    expect(left(await gateway.request('/other', ann))).toBe(8)
    await vi.waitFor(() => expect(mirror.calls).toEqual(['GET /other']))
  })
})

describe('header edits', () => {
  const gateway = serving(
    () => `[
      get('/outer', rewrite('/inner'), { headers: { request: { remove: ['authorization'] } } }),
      get('/inner', proxy('${app.url}'), { use: [(c, next) => {
        c.req.raw = new Request(c.req.raw)
        c.req.raw.headers.set('authorization', 'own')
        return next()
      }] }),
      get('/new', rewrite('/versioned'), { headers: { request: { set: { 'x-version': '2' } } } }),
      get('/chosen', rewrite('/versioned'), { auth: { ${JWT}, forward: { 'x-version': 'version' } } }),
      get('/versioned', respond('two'), { name: 'two', when: { header: { 'x-version': '2' } } }),
      get('/versioned', respond('one'), { name: 'one' }),
      get('/either', firstOf([rewrite('/inner'), rewrite('/new')]), { quota: { limit: 9, per: '1h' } }),
      get('/token', proxy('${app.url}'), { auth: { apiKey: { keys: env('ONE'), query: 'key' }, hideCredentials: true } }),
    ]`,
  )

  test("apply in their order, whatever the client's Connection names", async () => {
    app.respond = echo
    const headers = { authorization: 'client', connection: 'authorization' }
    expect((await gateway.json('/outer', { headers })).headers.authorization).toBe('own')
  })

  test('are followed by explain, which says what it cannot know', async () => {
    const explain = await explainer(gateway.root)
    expect([(await gateway.request('/new')).text, (await explain('/new')).rewritten.route.name]).toEqual([
      'two',
      'two',
    ])
    expect((await explain('/new')).rewritten.unknown).toBeUndefined()
    expect((await explain('/chosen')).rewritten.unknown).toEqual([
      'the header x-version, which is set from a secret or an identity',
    ])
    expect((await explain('/token?a=1&key=one')).upstreamUrls).toEqual([`${app.url}/token?a=1`])
    expect(cli(gateway.root, 'explain', 'GET', '/either').output).toMatch(
      /quota: .*after the next route's guards[\s\S]*rewritten to:\s+Request +GET \S+\/inner[\s\S]*later alternative[\s\S]*named two/,
    )
  })
})
