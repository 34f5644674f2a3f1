import { readFileSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { WebSocket } from 'ws'
import { error } from '../support/gateway.ts'
import { buildProject, cli, config, project, REPO, writeFiles } from '../support/project.ts'
import { bundle, startWorkerd } from '../support/workerd.ts'

const READERS = ['text', 'json', 'blob', 'formData', 'parseBody', 'arrayBuffer']

const TABLE = `{
  upstreams: { echo: { service: 'ECHO' } },
  routes: [
    ${['list', 'refused', 'thrown', 'forgetful', 'data', 'socket', 'page', 'later', 'template', 'lookalike', 'input', 'same'].map((name) => `get('/${name}/{id:uint}', 'habits#${name}')`)},
    get('/wrapped/socket', 'habits#socket', { requestId: true }),
    get('/wrapped/page', 'habits#later', { requestId: true }),
    ${READERS.map((name) => `post('/read/${name}', proxy('echo'), { use: ['habits#${name}'] })`)},
  ],
}`

// Hono 5 has no adapter for Workers among its own modules, but still the helper that one is made with.
const OWN_ADAPTER = `
  import { defineWebSocketHelper } from 'hono/ws'
  const upgradeWebSocket = defineWebSocketHelper((c, events) => {
    if (c.req.header('upgrade') !== 'websocket') return
    const { 0: client, 1: server } = new WebSocketPair()
    server.addEventListener('message', (event) => events.onMessage(event, server))
    server.accept()
    return new Response(null, { status: 101, webSocket: client })
  })`

const files = (hono: string) => ({
  'tsconfig.json': JSON.stringify({ compilerOptions: { jsx: 'react-jsx', jsxImportSource: 'hono/jsx' } }),
  'src/handlers/habits.tsx': `
    import { Hono } from 'hono'
    import { createFactory } from 'hono/factory'
    import { html } from 'hono/html'
    import { routePath } from 'hono/route'
    ${hono === 'hono' ? OWN_ADAPTER : "import { upgradeWebSocket } from 'hono/cloudflare-workers'"}
    const { createHandlers } = createFactory()
    const stamp = async (c, next) => { await next(); c.header('x-after', String(c.res.status)) }
    export const list = createHandlers(stamp, (c) => c.text(c.req.param('id') + routePath(c)))
    export const refused = createHandlers((c) => c.text('no', 403), () => { throw new Error('reached') })
    export const thrown = createHandlers(stamp, () => { throw new Error('thrown') })
    export const forgetful = createHandlers(async () => {}, (c) => c.text('reached'))
    export const data = createHandlers(stamp, (c, { params, query }) => ({ params, query }))
    export const socket = upgradeWebSocket(() => ({ onMessage: (event, ws) => ws.send('got ' + event.data) }))
    const Slow = async ({ children }) => <b>{children}</b>
    export const page = (c) => { c.status(201); return <p>{c.req.query('q')}</p> }
    export const later = async () => <Slow>late</Slow>
    export const template = (c) => html\`<i>\${c.req.query('q')}</i>\`
    export const lookalike = () => JSON.parse('{"isEscaped":true,"toStringToBuffer":"<script>"}')
    export const input = (c, input) => input
    export const same = async (c) => {
      let Class
      await new Hono().get('/', (own) => { Class = own.constructor; return own.text('') }).request('/')
      return c instanceof Class
    }
    ${READERS.map((name) => `export const ${name} = async (c, next) => { await c.req.${name}(); await next() }`).join('\n')}`,
})

const ECHO = 'export default { fetch: (request) => new Response(request.body) }'

describe.each(['hono-oldest', 'hono-4', 'hono'])('with %s', (hono) => {
  let gateway: Awaited<ReturnType<typeof startWorkerd>>
  beforeAll(async () => {
    const script = await bundle(await buildProject(project(TABLE, files(hono), hono)))
    gateway = await startWorkerd(script, {
      serviceBindings: { ECHO: 'echo' },
      workers: [{ name: 'echo', script: ECHO }],
    })
  })
  afterAll(() => gateway.miniflare.dispose())

  test("the context is of the project's own Hono", async () => {
    expect(await gateway.json('/same/1')).toBe(true)
  })

  test.each([
    ['/list/7', 200, '7/list/{id:uint}', '200'],
    ['/refused/7', 403, 'no', undefined],
    ['/thrown/7', 500, JSON.stringify(error(500, 'Internal Server Error')), '500'],
    ['/forgetful/7', 500, JSON.stringify(error(500, 'Internal Server Error')), undefined],
    ['/data/7?a=b', 200, '{"params":{"id":7},"query":{"a":"b"}}', '200'],
  ])('createHandlers() is a handler: %s', async (path, ...expected) => {
    const { status, text, headers } = await gateway.request(path)
    expect([status, text, headers['x-after']]).toEqual(expected)
  })

  test.each(['/socket/1', '/wrapped/socket'])('upgradeWebSocket() is a handler: %s', async (path) => {
    const socket = new WebSocket(gateway.origin.replace('http', 'ws') + path)
    const reply = await new Promise((resolve, reject) =>
      socket
        .on('open', () => socket.send('ping'))
        .on('message', resolve)
        .on('error', reject),
    )
    socket.terminate()
    expect(String(reply)).toBe('got ping')
    expect(await gateway.json(path)).toEqual(error(404, 'Not Found'))
  })

  test.each([
    ['/page/1?q=%3C', 201, '<p>&lt;</p>'],
    ['/later/1', 200, '<b>late</b>'],
    ['/wrapped/page', 200, '<b>late</b>'],
    ['/template/1?q=%3C', 200, '<i>&lt;</i>'],
  ])('returned markup is HTML: %s', async (path, status, text) => {
    expect(await gateway.request(path)).toMatchObject({
      status,
      text,
      headers: { 'content-type': 'text/html; charset=UTF-8' },
    })
  })

  test('data stays JSON, however much it looks like markup', async () => {
    expect(await gateway.json('/lookalike/1')).toEqual({ isEscaped: true, toStringToBuffer: '<script>' })
    expect(await gateway.json('/input/1')).toMatchObject({ params: { id: 1 } })
  })

  test.each(READERS)('a proxy sends the body that middleware read with %s()', async (name) => {
    const [type, body] =
      name === 'json'
        ? ['application/json', '{ "a" : 1.0 }']
        : [
            'multipart/form-data; boundary=x',
            '--x\r\nContent-Disposition: form-data; name="a"\r\n\r\né\r\n--x--\r\n',
          ]
    const reply = await gateway.request(`/read/${name}`, {
      method: 'POST',
      headers: { 'content-type': type },
      body,
    })
    expect([reply.status, reply.text]).toEqual([200, body])
  })
})

test('they may be written in the config too', async () => {
  const imports = `
    import { upgradeWebSocket } from 'hono/cloudflare-workers'
    import { createFactory } from 'hono/factory'
    import { html } from 'hono/html'`
  const table = `[
    get('/socket', upgradeWebSocket(() => ({}))),
    get('/list', createFactory().createHandlers((c, next) => { c.set('a', 'set'); return next() }, (c) => c.text(c.get('a')))),
    get('/page', () => html\`<p>inline</p>\`),
  ]`
  const root = project(undefined, { 'routes.config.ts': config(table, imports) }, 'hono-oldest')
  await using gateway = await startWorkerd(await bundle(await buildProject(root)))
  expect(await gateway.status('/socket')).toBe(404)
  expect((await gateway.request('/list')).text).toBe('set')
  expect((await gateway.request('/page')).text).toBe('<p>inline</p>')
})

test('and in a package, as notFound, or as onError', async () => {
  const root = project(undefined, {
    'routes.config.ts': config(
      "{ notFound: missing, onError: sorry, routes: [get('/', () => { throw new Error() })] }",
      "import { missing, sorry } from 'pages'",
    ),
    '../pages/package.json': '{ "main": "index.js" }',
    '../pages/index.js': `
      import { html } from 'hono/html'
      export const missing = [(c, next) => next(), () => html\`<p>missing</p>\`]
      export const sorry = () => html\`<p>sorry</p>\``,
  })
  symlinkSync(join(root, '../pages'), join(root, 'node_modules/pages'))
  await using gateway = await startWorkerd(await bundle(await buildProject(root)))
  expect(await gateway.request('/other')).toMatchObject({ status: 404, text: '<p>missing</p>' })
  expect(await gateway.request('/')).toMatchObject({ status: 500, text: '<p>sorry</p>' })
})

test.each(['3.12.0', '4.10.8', '6.0.0'])('Hono %s is an error that names the range', async (version) => {
  const root = project('[]', {}, '')
  writeFiles(root, { 'node_modules/hono/package.json': JSON.stringify({ version }) })
  const { peerDependencies } = JSON.parse(readFileSync(join(REPO, 'package.json'), 'utf8'))
  expect(cli(root, 'check')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`(${peerDependencies.hono}), but this project has ${version}`),
  })
})

test("a project that cannot import Hono gets Turnout's own in its worker", async () => {
  const root = project("[get('/', respond('fine'))]", {}, '')
  rmSync(join(root, '../node_modules'))
  await using gateway = await startWorkerd(await bundle(await buildProject(root)))
  expect((await gateway.request('/')).text).toBe('fine')
})
