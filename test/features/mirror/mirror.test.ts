import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { answer, hangUp, useUpstream } from '../../support/upstream.ts'

const [one, two] = [useUpstream(), useUpstream()]
const gateway = useGateway(() => [
  `{
    upstreams: {
      one: { url: '${one.url}', headers: { set: { 'x-one': '1' } }, timeout: '500ms' },
      two: { url: '${two.url}', headers: { set: { 'x-two': '2' } } },
    },
    routes: [
      group('/m', { mirror: { upstream: 'two', buffer: '100kb' } }, [
        all('/proxy/{rest*}', proxy('one', '/v2/{rest}'), { headers: { request: { set: { 'x-route': 'r' } } } }),
        all('/fixed', respond('ok')),
        all('/handler', (c) => c.req.text()),
        put('/first', firstOf([proxy('one'), (c) => c.req.text()])),
        all('/alias', rewrite('/m/fixed')),
        all('/off', respond('ok'), { mirror: false }),
        all('/locked', respond('ok'), { auth: { bearer: env('TOKEN') }, intended: ['unguarded'] }),
      ]),
      all('/some', respond('ok'), { mirror: [{ upstream: 'one', percent: 30 }, { upstream: 'two', methods: ['put'], path: '/put' }] }),
      get('/unset', respond('ok'), { mirror: { upstream: env('UNSET') } }),
    ] }`,
  {},
  { bindings: { TOKEN: 't' } },
])
const large = 'x'.repeat(150_000)

describe('mirror', () => {
  function copies() {
    const seen = []
    two.respond = async (request, response) => {
      const body = Buffer.concat(await request.toArray()).toString()
      seen.push({ url: request.url, headers: request.headers, body })
      response.writeHead(500).end()
    }
    return seen
  }

  test.each([['hi'], [['h', 'i']]])(
    "a copy of %j has the route's edits and its own headers alone",
    async (body) => {
      const seen = copies()
      const real = await gateway.json('/m/proxy/a?b', { method: 'POST', body })
      expect([real.body, real.headers['x-two']]).toEqual(['hi', undefined])
      await expect
        .poll(() => seen)
        .toMatchObject([{ url: '/v2/a?b', body: 'hi', headers: { 'x-two': '2', 'x-route': 'r' } }])
      expect(seen[0].headers).not.toHaveProperty('x-one')
    },
  )

  test.each([
    ['/m/fixed', 'ok'],
    ['/m/handler', '"hi"'],
    ['/m/first', '"hi"'],
  ])('%s is mirrored too', async (path, text) => {
    const seen = copies()
    one.respond = answer(404)
    expect((await gateway.request(path, { method: 'PUT', body: 'hi' })).text).toBe(text)
    await expect.poll(() => seen).toMatchObject([{ url: path, body: 'hi' }])
  })

  test('a rewritten request is copied once', async () => {
    await gateway.request('/m/alias')
    await sleep(150)
    expect(two.calls).toEqual(['GET /m/fixed'])
  })

  test('a mirror that stalls, hangs up or is not set never reaches the client', async () => {
    for (const respond of [() => {}, hangUp]) {
      two.respond = respond
      const body = large.slice(60_000)
      expect((await gateway.json('/m/proxy', { method: 'POST', body })).body === body).toBe(true)
    }
    expect(await gateway.status('/unset')).toBe(200)
    await expect.poll(() => two.calls.length).toBe(2)
  })

  test('what is too large, refused or switched off is not copied', async () => {
    for (const body of [large, [large, large]])
      expect((await gateway.json('/m/proxy', { method: 'POST', body })).body.length).toBe(
        [body].flat().join('').length,
      )
    expect([await gateway.status('/m/locked'), await gateway.status('/m/off')]).toEqual([401, 200])
    await sleep(100)
    expect(two.calls).toEqual([])
  })

  test('percent and methods choose the requests', async () => {
    for (let count = 0; count < 150; count++) await gateway.request('/some')
    await gateway.request('/some', { method: 'PUT' })
    await expect.poll(() => two.calls).toEqual(['PUT /put'])
    // 45 are expected, and these bounds are five standard deviations away.
    expect(one.calls.length).toBeGreaterThan(16)
    expect(one.calls.length).toBeLessThan(74)
  })
})
