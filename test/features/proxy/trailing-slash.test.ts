import { describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { diagnose } from '../../support/project.ts'
import { useUpstream } from '../../support/upstream.ts'
import { serve } from '../../support/workerd.ts'

const upstream = useUpstream()

describe.each([
  ['ignore', '/manual/'],
  ['redirect', '/manual'],
  ['strict', '/manual'],
])("an upstream that redirects a folder to its slash, under trailingSlash: '%s'", (trailingSlash, ending) => {
  const gateway = useGateway(() => [
    `{ trailingSlash: '${trailingSlash}', routes: [
      get('/manual', proxy('${upstream.url}', '/guide')),
      get('/same', proxy('${upstream.url}')),
    ] }`,
  ])

  test('is no loop', async () => {
    upstream.respond = ({ url }, response) =>
      url.endsWith('/') ? response.end(url) : response.writeHead(301, { location: `${url}/` }).end()
    const response = await fetch(`${gateway.origin}/manual`)
    expect([new URL(response.url).pathname, await response.text()]).toEqual([ending, '/guide/'])
    expect(await (await fetch(`${gateway.origin}/same`)).text()).toBe('/same/')
  })
})

test("a guarded route's slash is left to the client", async () => {
  upstream.respond = (_, response) => response.writeHead(301, { location: '/a/' }).end()
  const routes = `get('/a', proxy('${upstream.url}')), get('/a/', proxy('${upstream.url}'), { auth: { bearer: env('T') } })`
  await using gateway = await serve(
    `{ trailingSlash: 'strict', routes: [${routes}] }`,
    {},
    { bindings: { T: 't' } },
  )
  expect([(await fetch(`${gateway.origin}/a`)).status, upstream.calls]).toEqual([401, ['GET /a']])
})

test('an upstream that is written in place is told where it goes', async () => {
  const [{ message }] = await diagnose("[get('/', proxy({ url: 'https://a.test' }))]")
  expect(message).toMatch(/name of one of the table's `upstreams`/)
})
