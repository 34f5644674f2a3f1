import { SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { networkOf } from '../../../src/runtime/caller.ts'
import { bearer } from '../../support/callers.ts'
import { useGateway } from '../../support/gateway.ts'

const gateway = useGateway(
  `[
    get('/address', respond('ok'), { rateLimit: 'LIMIT' }),
    get('/identity', respond('ok'), { rateLimit: { binding: 'LIMIT', key: 'identity' }, auth: { jwt: { secret: env('SECRET') } } }),
  ]`,
  { 'wrangler.json': JSON.stringify({ ratelimits: [{ name: 'LIMIT', simple: { limit: 1, period: 60 } }] }) },
  {
    bindings: { SECRET: 'secret' },
    ratelimits: { LIMIT: { namespace_id: '1', simple: { limit: 1, period: 60 } } },
  },
)

/** The local limiter's windows are aligned to the clock. */
async function statuses(path: string, inits: object[]) {
  const left = 60_000 - (Date.now() % 60_000)
  if (left < 2000) await new Promise((resolve) => setTimeout(resolve, left))
  const seen = []
  for (const init of inits) seen.push(await gateway.status(path, init))
  return seen
}

test('an IPv6 /64 has one allowance', async () => {
  const addresses = [
    '2001:db8:0:1::1',
    '2001:DB8:0:1:ffff::2',
    '2001:db8::1:0:0:0:3',
    '2001:db8:0:2::1',
    '2001:db8::1',
  ]
  const inits = addresses.map((address) => ({ headers: { 'cf-connecting-ip': address } }))
  expect(await statuses('/address', inits)).toEqual([200, 429, 429, 200, 200])
})

test.each([
  ['192.0.2.1', '192.0.2.1'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['::ffff:c000:202', '192.0.2.2'],
  ['::1', '0:0:0:0::/64'],
  ['2001:0db8:000a:000b:1:2:3:4', '2001:db8:a:b::/64'],
  ['not:an:address', 'not:an:address'],
])('%s counts as %s', (address, network) => expect(networkOf(address)).toBe(network))

test('one subject at two issuers is two callers', async () => {
  const callers = [
    { iss: 'a', sub: 'b:c' },
    { iss: 'z', sub: 'b:c' },
    { iss: 'a:b', sub: 'c' },
    { iss: 'a', sub: 'b:c', jti: 'another token' },
  ]
  const sign = (claims) =>
    new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from('secret'))
  const tokens = await Promise.all(callers.map(sign))
  expect(
    await statuses(
      '/identity',
      tokens.map((token) => bearer(token)),
    ),
  ).toEqual([200, 200, 200, 429])
})
