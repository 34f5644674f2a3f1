import { describe, expect, test } from 'vitest'
import { error, useGateway } from '../../support/gateway.ts'
import { answer, echo, hangUp, stall, useUpstream } from '../../support/upstream.ts'

const [one, two] = [useUpstream(), useUpstream()]
const gateway = useGateway(() => [
  `{
    upstreams: {
      one: { url: '${one.url}', headers: { set: { 'x-one': '1' } }, timeout: '500ms' },
      two: { url: '${two.url}', headers: { set: { 'x-two': '2' } } },
    },
    notFound: firstOf([proxy('one'), respond('nowhere')]),
    routes: [
      all('/first/*', firstOf([proxy('one'), proxy('two', '/two/*')], { buffer: '100kb' })),
      all('/opted', firstOf([proxy('one'), proxy('two')], { on: [429], methods: ['post'] })),
      all('/retried', firstOf([proxy('one'), proxy('two')]), { retries: { count: 1, methods: ['POST'] } }),
      get('/timed', firstOf([proxy('one'), proxy('two'), respond('late')]), { deadline: '200ms' }),
      all('/code/{how}', firstOf(['code', firstOf([respond(null, { status: 404 }), proxy('two')])]), { use: 'code#mark' }),
      put('/last/{id:int}', firstOf([proxy('one'), async (c, { params }) => ({ id: params.id, body: await c.req.text() })])),
      put('/inner', firstOf([rewrite('/first/a'), (c) => c.req.text()])),
      get('/files/{key}', firstOf([bucket('FILES', '{key}'), proxy('one')])),
      get('/method/{id}', firstOf([proxy('one'), 'Things::view'])),
    ] }`,
  {
    'src/handlers/code.ts': `import { HTTPException } from 'hono/http-exception'
      export default async (c, { params: { how } }) => {
        await c.req.text()
        c.header('x-discarded', '1')
        if (how === 'crash') throw new Error('crashed')
        if (how === 'refuse') throw new HTTPException(401)
        if (how === 'throw') throw new HTTPException(404)
        if (how === 'set') c.res = new Response(null, { status: 404, headers: { 'x-discarded': '1' } })
        else return c.status(404), { found: false }
      }
      export const mark = async (c, next) => { await next(); c.header('x-mark', '1') }`,
    'src/handlers/things.ts': 'export class Things { view(id: number) { return { id } } }',
  },
  { r2Buckets: ['FILES'] },
])
const large = 'x'.repeat(150_000)

describe('firstOf', () => {
  test.each([
    ['404', answer(404)],
    ['503', answer(503)],
    ['hang-up', hangUp],
    ['timeout', stall],
  ])("after a %s the next target gets the body, and none of the first's headers", async (_, respond) => {
    one.respond = respond
    const { url, body, headers } = await gateway.json('/first/a', {
      method: 'PUT',
      body: large.slice(60_000),
    })
    expect([url, body.length, headers['content-length']]).toEqual(['/two/a', 90_000, '90000'])
    expect([headers['x-one'], headers['x-two']]).toEqual([undefined, '2'])
  })

  test.each([200, 401, 500])('a %i is an answer', async (status) => {
    one.respond = answer(status)
    expect([await gateway.status('/first'), two.calls]).toEqual([status, []])
  })

  test('the last answer stands, even a failure', async () => {
    one.respond = answer(404, {}, 'one')
    two.respond = answer(404, {}, 'two')
    expect((await gateway.request('/first')).text).toBe('two')
    two.respond = hangUp
    expect(await gateway.json('/first')).toEqual(error(502, 'Bad Gateway'))
  })

  test.each([
    ['a POST', { method: 'POST', body: 'x' }],
    ['a large body', { method: 'PUT', body: large }],
    ['a large body in chunks', { method: 'PUT', body: [large, large] }],
  ])('%s reaches the first target whole, and no other', async (_, init) => {
    one.respond = (request, response) => echo(request, Object.assign(response, { statusCode: 404 }))
    const { status, json } = await gateway.request('/first', init)
    expect([status, json.body === [init.body].flat().join(''), two.calls]).toEqual([404, true, []])
  })

  test.each([
    ['/opted', 429, 1],
    ['/retried', 503, 2],
  ])('at %s a POST is opted in', async (path, status, calls) => {
    one.respond = answer(status)
    expect((await gateway.json(path, { method: 'POST', body: ['a', 'b'] })).body).toBe('ab')
    expect(one.calls).toHaveLength(calls)
  })

  test("a GET's body goes to each target", async () => {
    one.respond = answer(404)
    expect((await gateway.json('/first', { body: 'ab', headers: { 'content-length': 2 } })).body).toBe('ab')
  })

  test.each(['return', 'set', 'throw', 'crash'])(
    'a handler that misses by %s leaves no trace',
    async (how) => {
      const { status, headers, json } = await gateway.request(`/code/${how}`, { method: 'PUT', body: 'hi' })
      expect([status, headers['x-discarded'], headers['x-mark'], json.body]).toEqual([
        200,
        undefined,
        '1',
        'hi',
      ])
    },
  )

  test("a handler's refusal is final", async () => {
    expect([await gateway.status('/code/refuse'), two.calls]).toEqual([401, []])
  })

  test('inline code, a controller and notFound take part', async () => {
    one.respond = answer(404)
    expect(await gateway.json('/last/7', { method: 'PUT', body: 'hi' })).toEqual({ id: 7, body: 'hi' })
    expect(await gateway.json('/method/7')).toEqual({ id: 7 })
    expect(await gateway.request('/missing')).toMatchObject({ status: 404, text: 'nowhere' })
  })

  test('a rewrite and a bucket take part', async () => {
    await (await gateway.miniflare.getR2Bucket('FILES', 'gateway')).put('a', 'stored')
    expect([(await gateway.request('/files/a')).text, (await gateway.json('/files/b')).url]).toEqual([
      'stored',
      '/files/b',
    ])
    const init = { method: 'PUT', body: 'hi' }
    expect(await gateway.json('/inner', init)).toMatchObject({
      body: 'hi',
      headers: { 'content-length': '2' },
    })
    one.respond = two.respond = answer(404)
    expect(await gateway.json('/inner', init)).toBe('hi')
  })

  test('a deadline is for all its proxies together', async () => {
    one.respond = stall
    expect([(await gateway.request('/timed')).text, two.calls]).toEqual(['late', []])
  })
})
