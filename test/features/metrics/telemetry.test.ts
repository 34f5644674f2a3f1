import { SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { bearer, watch, watchedEntry } from '../../support/callers.ts'
import { useGateway } from '../../support/gateway.ts'
import { buildProject, project } from '../../support/project.ts'
import { answer, inTurn, useUpstream } from '../../support/upstream.ts'
import { bundle } from '../../support/workerd.ts'

// Receives the runtime's own spans, and prints what is done to them.
const TAIL = `export default {
  tailStream: () => ({ event }) => {
    if (!['log', 'outcome', 'return'].includes(event.type)) console.log('traced ' + JSON.stringify(event))
  },
}`

const upstream = useUpstream()
const gateway = useGateway(() => [
  `{ metrics: 'POINTS', upstreams: { api: { url: '${upstream.url}', retries: { count: 1, backoff: 1 } } }, routes: [
    get('/users/{id}', proxy('api'), { name: 'user', cache: true, auth: { jwt: { secret: env('SECRET') } } }),
    get('/plain', proxy('api')),
    get('/old', rewrite('/users/9')),
    get('/outer', 'outer'),
    get('/inner', respond('ok')),
    get('/deep', respond('ok')),
    get('/${'é'.repeat(60)}', respond('ok')),
  ] }`,
  {
    'wrangler.json': '{ "analytics_engine_datasets": [{ "binding": "POINTS" }] }',
    'src/handlers/outer.ts': "export default (c) => c.var.subrequest('/deep')",
  },
  {
    analyticsEngineDatasets: { POINTS: { dataset: 'points' } },
    streamingTails: ['tail'],
    workers: [{ name: 'tail', script: TAIL }],
    entry: watchedEntry(
      `{ SECRET: 'secret', POINTS: state.unbound ? undefined : {
      writeDataPoint(point) { env.POINTS.writeDataPoint(point); state.points.push(point) },
    } }`,
      'state.points = []',
    ),
  },
])
const { state } = watch(gateway)

async function pointsOf(path: string, init = {}) {
  await state({ points: [] })
  await gateway.request(path, init)
  return (await state()).points
}
const token = (sub: string) =>
  new SignJWT({ sub }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from('secret'))
const point = (blobs: string[], status: number, attempts = 0) => ({
  indexes: [blobs[0]],
  blobs,
  doubles: [status, expect.any(Number), attempts],
})

test('one point for each request', async () => {
  upstream.respond = inTurn(answer(503), answer(200, { 'x-cache': 'HIT' }))
  expect(await pointsOf('/users/7', bearer(await token('ada')))).toEqual([
    point(['user', 'GET', '/users/{id}', 'api', 'MISS', 'ada'], 200, 2),
  ])
  expect(await pointsOf('/users/7')).toEqual([point(['user', 'GET', '/users/{id}', '', '', ''], 401)])
  expect(await pointsOf('/plain')).toEqual([point(['/plain', 'GET', '/plain', 'api', '', ''], 200, 1)])
  expect(await pointsOf('/old', bearer(await token('ada')))).toEqual([
    point(['/old', 'GET', '/old', 'api', 'MISS', 'ada'], 200, 1),
  ])
  expect(await pointsOf('/nowhere')).toEqual([point(['', 'GET', '', '', '', ''], 404)])
  expect(await pointsOf('/outer')).toEqual([point(['/outer', 'GET', '/outer', '', '', ''], 200)])
})

test("long text is cut to Analytics Engine's limits", async () => {
  expect((await pointsOf(encodeURI(`/${'é'.repeat(60)}`)))[0].indexes).toEqual([`/${'é'.repeat(47)}`])
  expect((await pointsOf('/users/7', bearer(await token('x'.repeat(9000)))))[0].blobs[5]).toHaveLength(600)
})

test('metrics that cannot be written fail no request, and are logged once', async () => {
  await state({ unbound: true })
  for (const _ of [1, 2]) expect(await gateway.status('/inner')).toBe(200)
  await state({ unbound: false })
  await expect.poll(() => gateway.logs.filter((line) => line.startsWith('Metrics cannot'))).toHaveLength(1)
})

test("the request's span is named for its route, and not for a sub-request's", async () => {
  const traced = () => gateway.logs.filter((line) => line.startsWith('traced')).join('\n')
  await gateway.request('/users/8')
  await expect.poll(traced, { timeout: 10_000 }).toContain('GET /users/{id}')
  gateway.logs.length = 0
  await gateway.request('/outer')
  await expect.poll(traced, { timeout: 10_000 }).toContain('GET /outer')
  expect(traced()).not.toContain('GET /deep')
})

test("only a worker whose wrangler config has tracing on holds the code, and the code's failure fails no request", async () => {
  const built = async (observability: object) =>
    bundle(
      await buildProject(
        project("[get('/', respond('ok'))]", { 'wrangler.json': JSON.stringify({ observability }) }),
      ),
    )
  expect(await built({ enabled: true })).not.toContain('http.route')
  const script = await built({ traces: { enabled: true } })
  expect(script).toContain('http.route')
  const { default: worker } = await import(`data:text/javascript,${encodeURIComponent(script)}`)
  for (const context of [undefined, { tracing: {} }])
    expect((await worker.fetch(new Request('http://gateway/'), {}, context)).status).toBe(200)
})
