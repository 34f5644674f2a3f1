// What the Kubernetes Gateway API asks of an HTTPRoute, written as one table with service bindings as its backends.
import { expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'

const NAMES = ['red', 'green', 'blue']

/** It echoes, and remembers the paths that it saw. `?fail=2` makes its first two answers for a URL 500s. */
const backend = (name: string) => `
  const seen = []
  export default { async fetch({ url, headers }) {
    const { host, pathname, searchParams } = new URL(url)
    if (pathname === '/seen') return Response.json(seen)
    const attempt = seen.push(url) && seen.filter((each) => each === url).length
    await scheduler.wait(Number(searchParams.get('wait')))
    const status = attempt <= Number(searchParams.get('fail')) ? 500 : 200
    return Response.json({ name: '${name}', host, pathname, attempt, headers: Object.fromEntries(headers) }, { status, headers: { 'x-tag': 'backend', server: '${name}' } })
  } }`

const gateway = useGateway(
  `{ trailingSlash: 'strict',
    upstreams: {
      red: { service: 'red' }, green: { service: 'green' }, blue: { service: 'blue' },
      renamed: { service: 'red', url: 'http://inner.example' },
      split: { targets: [
        { service: 'red', weight: 1, headers: { set: { 'x-side': 'red' } } },
        { service: 'green', weight: 1, headers: { set: { 'x-side': 'green' } } },
        { service: 'blue', weight: 0 },
      ] },
    },
    routes: [
      get('/seen/green', proxy('green', '/seen')),
      get('/seen/blue', proxy('blue', '/seen')),
      all('/shop', proxy('red')),
      all('/shop/*', proxy('green')),
      all('/shop/cart/*', proxy('blue')),
      group('/pick', [
        all('/*', proxy('red')),
        all('/*', proxy('green'), { when: { query: { size: 'large' } } }),
        all('/*', proxy('blue'), { when: { header: { tier: 'gold' } } }),
        all('/*', proxy('green'), { when: { header: { tier: 'gold', region: 'south' } } }),
        put('/*', proxy('red')),
      ]),
      all('/site', proxy('red'), { host: '*.example.com' }),
      all('/site', proxy('green'), { host: 'www.example.com' }),
      all('/site', proxy('blue'), { host: 'www.example.com', when: { port: 8080 } }),
      all('/moved/{rest*}', redirect({ host: 'example.org', path: '/here/{rest}' }, 307)),
      all('/inner/{rest*}', proxy('renamed', '/{rest}')),
      all('/edited', proxy('red'), { headers: {
        request: { set: { 'x-one': 'ours' }, add: { 'x-list': 'ours' }, remove: ['x-secret'] },
        response: { add: { 'x-tag': 'gateway' }, remove: ['server'] },
      } }),
      all('/split', proxy('split')),
      all('/copied', proxy('red'), { mirror: [{ upstream: 'green' }, { upstream: 'blue' }] }),
      all('/retried', proxy('red'), { retries: { count: 2, on: [500], backoff: '1ms' } }),
      all('/bounded', proxy('red'), { deadline: '100ms' }),
    ] }`,
  { 'wrangler.json': JSON.stringify({ services: NAMES.map((name) => ({ binding: name, service: name })) }) },
  {
    serviceBindings: Object.fromEntries(NAMES.map((name) => [name, name])),
    workers: NAMES.map((name) => ({ name, script: backend(name) })),
  },
)

test.each([
  ['an exact path beats a prefix', 'GET /shop', {}, 'red'],
  ['a slash is not the exact path', 'GET /shop/', {}, 'green'],
  ['the longer prefix wins', 'GET /shop/cart/1', {}, 'blue'],
  ['a prefix ends at a segment', 'GET /shop/carts', {}, 'green'],
  ['case counts in a path', 'GET /Shop', {}, undefined],
  ['a query beats no condition', 'GET /pick?size=large', {}, 'green'],
  ['case counts in a query key', 'GET /pick?SIZE=large', {}, 'red'],
  ['a header beats a query', 'GET /pick?size=large', { Tier: 'gold' }, 'blue'],
  ['two headers beat one', 'GET /pick', { tier: 'gold', region: 'south' }, 'green'],
  ['a method beats a header', 'PUT /pick', { tier: 'gold' }, 'red'],
  ['a wildcard takes several labels', 'GET /site', { host: 'a.b.example.com' }, 'red'],
  ['a wildcard does not take the bare domain', 'GET /site', { host: 'example.com' }, undefined],
  ['a named host beats a wildcard, at any port', 'GET /site', { host: 'www.example.com:81' }, 'green'],
  ['a port can choose', 'GET /site', { host: 'www.example.com:8080' }, 'blue'],
])('%s', async (_, line, headers, name) => {
  const [method, path] = line.split(' ')
  const { status, json } = await gateway.request(path, { method, headers })
  expect([status, json.name]).toEqual([name ? 200 : 404, name])
})

test('a redirect and a rewrite each replace the host and the prefix', async () => {
  expect(
    await gateway.request('/moved/a/b', { method: 'POST', headers: { host: 'example.com' } }),
  ).toMatchObject({
    status: 307,
    headers: { location: 'http://example.org/here/a/b' },
  })
  expect(await gateway.json('/inner/a')).toMatchObject({ host: 'inner.example', pathname: '/a' })
  expect((await gateway.json('/inner')).pathname).toBe('/')
})

test('headers are set, added to and removed, both ways', async () => {
  const { json, headers } = await gateway.request('/edited', {
    headers: { 'X-One': 'theirs', 'x-list': 'theirs', 'X-Secret': '1' },
  })
  expect([json.headers['x-one'], json.headers['x-list'], json.headers['x-secret']]).toEqual([
    'ours',
    'theirs, ours',
    undefined,
  ])
  expect([headers['x-tag'], headers.server]).toEqual(['backend, gateway', undefined])
})

test('weighted backends each get their own header, and one of weight 0 gets nothing', async () => {
  const replies = await Promise.all(Array.from({ length: 40 }, () => gateway.json('/split')))
  expect(new Set(replies.map(({ name, headers }) => `${name} ${headers['x-side']}`))).toEqual(
    new Set(['red red', 'green green']),
  )
})

test('each mirror gets a copy', async () => {
  expect((await gateway.json('/copied')).name).toBe('red')
  for (const name of ['green', 'blue'])
    await expect.poll(() => gateway.json(`/seen/${name}`)).toContain(`${gateway.origin}/copied`)
})

test('retries stop at their count, and a deadline gives a 504', async () => {
  expect(await gateway.request('/retried?fail=2')).toMatchObject({ status: 200, json: { attempt: 3 } })
  expect(await gateway.request('/retried?fail=3')).toMatchObject({ status: 500, json: { attempt: 3 } })
  expect(await gateway.status('/bounded?wait=5000')).toBe(504)
})
