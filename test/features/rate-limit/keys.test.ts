import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { error, useGateway } from '../../support/gateway.ts'

describe('rateLimit', () => {
  const limit = (id: string) => ({ namespace_id: id, simple: { limit: 2, period: 10 } })
  const gateway = useGateway(
    `[
      get('/address', respond('ok'), { rateLimit: 'A', auth: { bearer: env('ONE') } }),
      get('/identity', respond('ok'), { rateLimit: { binding: 'B', key: 'identity' }, auth: { bearer: [env('ONE'), env('TWO')] } }),
      get('/header', respond('ok'), { rateLimit: { binding: 'B', key: { header: 'x-team' } } }),
      get('/unbound', respond('ok'), { rateLimit: 'C' }),
    ]`,
    {
      'wrangler.json': JSON.stringify({
        ratelimits: ['A', 'B', 'C'].map((name) => ({ name, ...limit('1') })),
      }),
    },
    { bindings: { ONE: '1', TWO: '2' }, ratelimits: { A: limit('1'), B: limit('2') } },
  )

  test.each([
    ['/address', 'cf-connecting-ip', ['192.0.2.1', '192.0.2.2'], 401],
    ['/identity', 'authorization', ['Bearer 1', 'Bearer 2'], 200],
    ['/header', 'x-team', ['a', 'b'], 200],
  ])('%s', async (path, name, [first, second], usual) => {
    // Local windows are aligned to the clock, so start early in one.
    if (Date.now() % 10_000 > 7000) await sleep(3100)
    const send = (value: string) => gateway.request(path, { headers: { [name]: value } })
    expect([(await send(first)).status, (await send(first)).status]).toEqual([usual, usual])
    expect(await send(first)).toMatchObject({
      json: error(429, 'Too Many Requests'),
      headers: { 'retry-after': '10' },
    })
    expect((await send(second)).status).toBe(usual)
  })

  test('a missing binding fails closed', async () => expect(await gateway.status('/unbound')).toBe(500))
})
