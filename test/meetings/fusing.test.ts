import { describe, expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { useUpstream } from '../support/upstream.ts'

const APP = 'https://app.test'
const HEADERS = { origin: APP, authorization: 'Bearer t', 'x-request-id': 'not valid!', x_user: 'forged' }
const POST = { method: 'POST', headers: { ...HEADERS, 'content-type': 'application/json' }, body: '{"a": 1}' }

// Counts what the worker makes for each request.
const entry = `import worker from './.turnout/worker.js'
  let made = []
  for (const name of ['Request', 'Response', 'Headers'])
    globalThis[name] = new Proxy(globalThis[name], { construct: (type, args) => (made.push(name), new type(...args)) })
  export default { fetch: (request, ...more) =>
    request.url.endsWith('/made') ? Response.json(made) : ((made = []), worker.fetch(request, ...more)) }`

const own = `const shared = {}
  export const constant = () => (shared.response ??= new Response(null, { status: 204 }))
  export const data = () => ({})
  export const sharedHeaders = () => [...shared.response.headers.keys()]
  export const seen = async (c) => ({ headers: c.req.header(), body: await c.req.text() })
  export async function holdsRequest(c, next) {
    const { req } = c
    await next()
    c.header('x-after', JSON.stringify([req.header('x-edited'), await req.text()]))
  }
  export async function holdsResponse(c, next) {
    await next()
    shared.response = c.res
  }
  export const oversized = (c) => c.var.subrequest('/small', {
    method: 'POST', body: JSON.stringify({ a: 'x'.repeat(100) }),
    headers: { 'content-length': '2', 'content-type': 'application/json' } })`

describe('fused policies', () => {
  const upstream = useUpstream()
  const gateway = useGateway(() => [
    `{ requestId: true, cors: { origin: '${APP}' }, log: true,
      auth: { bearer: { ada: env('TOKEN') }, forward: { 'x-user': 'subject' }, hideCredentials: true },
      headers: { request: { set: { 'x-edited': 'yes' } }, response: { set: { 'x-gateway': 'yes' } } },
      routes: [
        all('/proxy', proxy('${upstream.url}'), { body: { type: 'object' } }),
        post('/seen', 'own#seen', { body: { type: 'object' } }),
        post('/held', proxy('${upstream.url}'), { use: 'own#holdsRequest', body: { type: 'object' } }),
        get('/kept', 'own#data', { use: 'own#holdsResponse' }),
        get('/anonymous', proxy('${upstream.url}'), { headers: { request: { remove: ['cf-connecting-ip'] } } }),
        get('/constant', 'own#constant'),
        get('/shared', 'own#sharedHeaders'),
        get('/oversized', 'own#oversized'),
        post('/small', respond('ok'), { auth: false, bodyLimit: 50, body: { type: 'object' } }),
      ] }`,
    { 'src/handlers/own.ts': own },
    { entry, bindings: { TOKEN: 't' } },
  ])

  function expectEdited({ headers, body }, sentBody: string) {
    expect(headers).toMatchObject({ 'x-user': 'ada', 'x-edited': 'yes' })
    expect(headers['x-request-id']).toHaveLength(36)
    expect(Object.keys(headers).filter((name) => ['authorization', 'x_user'].includes(name))).toEqual([])
    expect(body).toBe(sentBody)
  }

  test.each([
    [{ headers: HEADERS }, ''],
    [POST, POST.body],
  ])('a proxy behind them copies the headers once each way', async (init, body) => {
    const response = await gateway.request('/proxy', init)
    expectEdited(JSON.parse(response.text), body)
    expect(response.headers).toMatchObject({ 'access-control-allow-origin': APP, 'x-gateway': 'yes' })
    expect(await gateway.json('/made')).toEqual(['Headers', 'Response'])
  })

  test('a handler sees every change, and the whole body', async () => {
    expectEdited(await gateway.json('/seen', POST), POST.body)
  })

  test('middleware that holds on to c.req sees what later policies do', async () => {
    expect(JSON.parse((await gateway.request('/held', POST)).headers['x-after'])).toEqual(['yes', POST.body])
  })

  test('the forwarding headers are made from the request as it was edited', async () => {
    const headers = { ...HEADERS, 'cf-connecting-ip': '192.0.2.1' }
    expect((await gateway.json('/proxy', { headers })).headers['x-forwarded-for']).toBe('192.0.2.1')
    expect((await gateway.json('/anonymous', { headers })).headers).not.toHaveProperty('x-forwarded-for')
  })

  test.each(['/constant', '/kept'])('the response that %s keeps is not written to', async (path) => {
    expect((await gateway.request(path, { headers: HEADERS })).headers['x-gateway']).toBe('yes')
    expect(await gateway.json('/shared', { headers: HEADERS })).not.toContain('x-gateway')
  })

  test('a length that code has claimed does not get a body past its limit', async () => {
    expect((await gateway.request('/oversized', { headers: HEADERS })).status).toBe(413)
  })
})
