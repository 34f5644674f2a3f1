// The upstream gets the request that was routed: its method, and a body that ends well only if the client's did.
import { once } from 'node:events'
import { connect } from 'node:net'
import { describe, expect, test, vi } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { useUpstream } from '../../support/upstream.ts'

const upstream = useUpstream()
const gateway = useGateway(() => [
  `{ upstreams: { upgrading: { url: '${upstream.url}', headers: { set: { upgrade: 'websocket' } } } }, routes: [
    route(['POST', 'OPTIONS', 'HEAD'], '/m', proxy('${upstream.url}')),
    get('/m', proxy('${upstream.url}'), { auth: { bearer: env('T') } }),
    post('/edited', proxy('upgrading')),
    post('/by-code', (c) => c.var.proxy('${upstream.url}')),
    put('/plain', proxy('${upstream.url}')),
    put('/untimed', proxy('${upstream.url}'), { timeout: false }),
    put('/hasty', proxy('${upstream.url}'), { timeout: 100 }),
    put('/retried', proxy('${upstream.url}'), { retries: 1 }),
    put('/limited', proxy('${upstream.url}'), { bodyLimit: '5mb' }),
    put('/alias', rewrite('/plain')),
    put('/either', firstOf([proxy('${upstream.url}'), proxy('${upstream.url}', '/second')])),
    put('/piped', proxy('${upstream.url}'), { use: [(c, next) => {
      c.req.raw = new Request(c.req.raw, { body: c.req.raw.body.pipeThrough(new TransformStream()) })
      return next()
    }] }),
    put('/fetched', firstOf([(c) => fetch('${upstream.url}', c.req.raw), respond('no')])),
    put('/fetched-limited', (c) => fetch('${upstream.url}', c.req.raw), { bodyLimit: '5mb' }),
  ] }`,
  {},
  { bindings: { T: 't' } },
])

test.each([
  ['POST', '/m'],
  ['OPTIONS', '/m'],
  ['HEAD', '/m'],
  ['POST', '/edited'],
  ['POST', '/by-code'],
])('%s %s with Upgrade does not become a GET', async (method, path) => {
  await gateway.request(path, { method, headers: { upgrade: 'websocket' } })
  expect(upstream.calls).toEqual([`${method} ${path}`])
})

describe('a body that breaks off', () => {
  /** Has the upstream note how each body ends. It does not answer before that, as workerd may then end a body as whole. */
  function watch() {
    const endings = []
    upstream.respond = (request, response) => {
      const index = endings.push('open') - 1
      request.on('end', () => response.end()).resume()
      const close = () => endings.splice(index, 1, request.complete ? 'whole' : 'broken')
      request.on('end', close).socket.on('close', close)
    }
    return endings
  }

  async function begin(path: string, framing = 'transfer-encoding: chunked\r\n\r\n3\r\nabc\r\n') {
    const socket = connect(+new URL(gateway.origin).port, '127.0.0.1').on('error', () => {})
    await once(socket, 'connect')
    socket.write(`PUT ${path} HTTP/1.1\r\nhost: gateway.test\r\n${framing}`)
    return socket.resume()
  }

  test.each([
    ...'/plain /untimed /retried /limited /alias /either /piped /fetched /fetched-limited'
      .split(' ')
      .map((path) => [path]),
    ['/piped', 'content-length: 900000\r\n\r\nabc'],
    ['/plain', 'content-length: 900000\r\n\r\nabc'],
  ])('breaks the request at %s when the client leaves', async (path, framing?) => {
    const endings = watch()
    const socket = await begin(path, framing)
    await vi.waitFor(() => expect(endings).toEqual(['open']))
    socket.destroy()
    await vi.waitFor(() => expect(endings[0]).not.toBe('open'))
    expect(endings).not.toContain('whole')
  })

  test.each(['/limited', '/fetched-limited'])(
    'breaks the request at %s when it passes the limit',
    async (path) => {
      const endings = watch()
      const chunk = `100000\r\n${'a'.repeat(2 ** 20)}\r\n`
      const socket = await begin(path, `transfer-encoding: chunked\r\n\r\n${chunk.repeat(8)}0\r\n\r\n`)
      await vi.waitFor(() => expect(endings).toEqual(['broken']), 5000)
      socket.destroy()
    },
  )

  test('breaks the request when it times out', async () => {
    const endings = watch()
    const socket = await begin('/hasty')
    await vi.waitFor(() => expect(endings).toEqual(['broken']))
    socket.destroy()
  })
})
