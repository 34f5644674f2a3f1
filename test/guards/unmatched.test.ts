import { expect, test } from 'vitest'
import { useUpstream } from '../support/upstream.ts'
import { serve } from '../support/workerd.ts'

const upstream = useUpstream()
const TOKEN = { authorization: 'Bearer secret' }

const gatewayWith = (...keys: string[]) =>
  serve(
    `{ auth: { bearer: env('T') }, cors: { origin: '*' }, bodyLimit: 4, headers: { request: { set: { 'x-edge': 'yes' } } }, use: 'mark',
      ${keys.map((key) => `${key}: proxy('${upstream.url}'),`).join('')}
      routes: [get('/admin/users', proxy('${upstream.url}'))] }`,
    { 'src/handlers/mark.ts': "export default async (c, next) => { await next(); c.header('x-used', '1') }" },
    { bindings: { T: 'secret' } },
  )

test.each([
  [['notFound', 'methodNotAllowed'], 401, 401],
  [['notFound'], 401, 405],
  [['methodNotAllowed'], 404, 401],
])("a proxy as %s gets all of the table's policies, in their order", async (keys, lost, refused) => {
  await using gateway = await gatewayWith(...keys)
  const headers = { origin: 'https://app.test', 'access-control-request-method': 'PUT' }
  expect(await gateway.status('/other', { method: 'OPTIONS', headers })).toBe(lost === 401 ? 204 : 404)
  for (const [path, method, status] of [
    ['/admin//users', 'POST', lost],
    ['/admin/users', 'DELETE', refused],
  ] as const) {
    upstream.calls.length = 0
    const bare = await gateway.request(path, { method })
    expect([bare.status, bare.headers['x-used'], upstream.calls]).toEqual([
      status,
      status === 401 ? undefined : '1',
      [],
    ])
    if (status !== 401) continue
    expect(await gateway.json(path, { method, headers: TOKEN })).toMatchObject({
      url: path,
      headers: { 'x-edge': 'yes' },
    })
    expect(
      await gateway.status(path, { method, headers: { ...TOKEN, 'content-length': '5' }, body: '12345' }),
    ).toBe(413)
  }
})
