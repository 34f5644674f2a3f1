import { setTimeout as sleep } from 'node:timers/promises'
import * as fc from 'fast-check'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { serveCache } from '../../support/cache.ts'
import { useUpstream } from '../../support/upstream.ts'

const LIFETIME = 1000
/** What the upstream says of each resource, and for how long one answer may then serve. */
const RESOURCES = [
  { headers: { 'cache-control': `max-age=${LIFETIME}` }, serves: LIFETIME },
  { headers: { 'cache-control': `max-age=${LIFETIME}`, vary: 'x-language' }, serves: LIFETIME },
  {
    headers: {
      'cache-control': `max-age=${LIFETIME}, stale-while-revalidate=${LIFETIME}`,
      vary: 'x-language',
    },
    serves: 2 * LIFETIME,
  },
  { headers: { 'cache-control': 'no-cache' }, serves: 0 },
  { headers: { 'cache-control': `private, max-age=${LIFETIME}` }, serves: 0 },
]
// Few enough that the same one often comes back.
const CALLERS = [{}, {}, {}, {}, { authorization: 'Bearer a' }, { authorization: 'Bearer b' }]

const upstream = useUpstream()
let gateway: Awaited<ReturnType<typeof serveCache>>
beforeAll(async () => {
  gateway = await serveCache(`{ upstreams: { u: { url: '${upstream.url}', breaker: false } }, routes: [
    get('/{run}/{id}', proxy('u', '/{run}/{id}/usual'), { cache: true }),
    get('/{run}/{id}', proxy('u', '/{run}/{id}/beta'), { cache: true, when: { header: { 'x-beta': true } },
      headers: { request: { set: { 'x-place': from.header('x-from') } } } }),
    put('/{run}/{id}', proxy('u')),
  ] }`)
})
afterAll(() => gateway.miniflare.dispose())

const request = fc.record({
  isWrite: fc.nat(9).map((number) => number === 0),
  caller: fc.constantFrom(...CALLERS),
  language: fc.constantFrom('en', 'de'),
  place: fc.constantFrom(undefined, undefined, undefined, undefined, 'north', 'south'),
  isElsewhere: fc.boolean(),
  startsAfter: fc.nat(12),
  upstreamTakes: fc.constantFrom(0, 0, 60),
})
const turn = fc.record({
  passes: fc.constantFrom(0, 0, 0, 0, 0.6 * LIFETIME, 2.1 * LIFETIME),
  /** The resource changes without the gateway's knowing. */
  changes: fc.boolean(),
  atOnce: fc.array(request, { minLength: 1, maxLength: 4 }),
})

test('a reader gets what was made for it, no older than the last write or than the upstream allows', async () => {
  let runs = 0
  let hits = 0
  const property = fc.asyncProperty(fc.array(turn, { minLength: 12, maxLength: 12 }), async (turns) => {
    const resource = RESOURCES[runs % RESOURCES.length]
    const path = `/${++runs}/it`
    // Version n was replaced at replacedAt[n].
    const replacedAt: number[] = []
    let written = 0
    upstream.respond = async ({ method, url, headers }, response) => {
      if (!url.startsWith(path)) return response.writeHead(503).end()
      if (method === 'PUT') replacedAt.push(gateway.clock())
      const { authorization, cookie, 'x-place': place } = headers
      const language = resource.headers.vary && headers['x-language']
      const body = JSON.stringify({
        version: replacedAt.length,
        madeFor: { url, authorization, cookie, language, place },
      })
      // The same for all callers, so that revalidating the wrong one's response would not be noticed upstream.
      const etag = `"${replacedAt.length}"`
      await sleep(Number(headers['x-takes']))
      response.sendDate = false
      response
        .writeHead(headers['if-none-match'] === etag ? 304 : 200, {
          ...resource.headers,
          etag,
          'content-type': 'application/json',
        })
        .end(body)
    }

    async function send({ isWrite, caller, language, place, isElsewhere, startsAfter, upstreamTakes }) {
      await sleep(startsAfter)
      const headers = {
        ...caller,
        'x-language': language,
        'x-takes': isWrite ? 0 : upstreamTakes,
        ...(place && { 'x-beta': '', 'x-from': place }),
        ...(isElsewhere && { 'x-isolate': '' }),
      }
      const [writtenBefore, latest] = [written, replacedAt.length]
      const reply = await gateway.request(path, { method: isWrite ? 'PUT' : 'GET', headers })
      const { version, madeFor } = reply.json
      if (isWrite) {
        written = Math.max(written, version)
        return
      }
      if (reply.headers['x-cache'] === 'HIT') hits++
      const url = `${path}/${place ? 'beta' : 'usual'}`
      expect(madeFor).toEqual({ url, ...caller, language: resource.headers.vary && language, place })
      expect(version).toBeGreaterThanOrEqual(writtenBefore)
      if (version < latest) expect(gateway.clock() - replacedAt[version]).toBeLessThan(resource.serves)
    }

    for (const { passes, changes, atOnce } of turns) {
      if (changes) replacedAt.push(gateway.clock())
      gateway.pass(passes)
      await Promise.all(atOnce.map(send))
      await send({ ...atOnce[0], isWrite: false, startsAfter: 0, upstreamTakes: 0 })
    }
  })
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: 10 * Number(process.env.RUNS ?? 1),
    endOnFailure: true,
    unbiased: true,
  })
  expect(hits).toBeGreaterThan(2 * runs)
}, 120_000)
