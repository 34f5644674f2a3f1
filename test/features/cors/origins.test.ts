import { describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { answer, useUpstream } from '../../support/upstream.ts'

const APP = 'https://app.example.com'
const upstream = useUpstream()

describe('cors', () => {
  const gateway = useGateway(() => [
    `{ cors: { origin: ['${APP}/', 'https://*.example.org', env('MORE')], credentials: true, exposeHeaders: ['x-a'], maxAge: '1h' }, routes: [
      post('/pay', respond('paid'), { auth: { bearer: env('TOKEN') } }),
      get('/pay', respond('form')), del('/pay', respond(null), { cors: false }),
      options('/caps', respond('caps')),
      get('/open', respond('open'), { cors: { origin: '*' } }),
      get('/moved', redirect('/pay')),
      all('/up', proxy('${upstream.url}')),
    ] }`,
    {},
    { bindings: { TOKEN: 't', MORE: 'https://a.test, https://b.test, *' } },
  ])
  const preflight = (path: string, method: string, origin = APP) =>
    gateway.request(path, {
      method: 'OPTIONS',
      headers: {
        origin,
        'access-control-request-method': method,
        'access-control-request-headers': 'authorization',
      },
    })
  const granted = async (path: string, origin = APP, method = 'GET') =>
    (await gateway.request(path, { method, headers: { origin } })).headers['access-control-allow-origin']

  test('a preflight is answered from the table, before authentication', async () => {
    expect(await preflight('/pay', 'POST')).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': APP,
        'access-control-allow-credentials': 'true',
        'access-control-allow-methods': 'POST, GET, HEAD',
        'access-control-allow-headers': 'authorization',
        'access-control-max-age': '3600',
      },
    })
    expect((await preflight('/up', 'PATCH')).headers['access-control-allow-methods']).toContain('PATCH')
    expect(upstream.calls).toEqual([])
  })

  test.each([
    ['/pay', 'PUT', APP],
    ['/pay', 'DELETE', APP],
    ['/pay', 'POST', 'https://other.test'],
    ['/none', 'GET', APP],
  ])('none is granted for %s %s from %s', async (...args) => {
    expect((await preflight(...args)).headers).not.toHaveProperty('access-control-allow-origin')
  })

  test('an OPTIONS that is no preflight reaches its handler', async () => {
    expect((await gateway.request('/caps', { method: 'OPTIONS', headers: { origin: APP } })).text).toBe(
      'caps',
    )
  })

  test('errors and redirects carry it', async () => {
    for (const [path, method] of [
      ['/pay', 'POST'],
      ['/pay', 'PUT'],
      ['/none', 'GET'],
      ['/%', 'GET'],
      ['/moved', 'GET'],
    ])
      expect(await granted(path, APP, method)).toBe(APP)
  })

  test('origins', async () => {
    for (const origin of ['https://a.b.example.org', 'https://b.test'])
      expect(await granted('/pay', origin)).toBe(origin)
    for (const origin of [
      'https://example.org',
      'https://xexample.org',
      'http://a.example.org',
      `${APP}.other.test`,
      'null',
    ])
      expect(await granted('/pay', origin)).toBeUndefined()
    expect(await granted('/open', 'https://other.test')).toBe('*')
  })

  test("an upstream's wider policy is replaced, and its Vary kept", async () => {
    upstream.respond = answer(200, { 'access-control-allow-origin': '*', vary: 'Accept' })
    expect(await granted('/up', 'https://other.test')).toBeUndefined()
    expect((await gateway.request('/up', { headers: { origin: APP } })).headers).toMatchObject({
      'access-control-allow-origin': APP,
      vary: 'Accept, Origin',
    })
  })
})
