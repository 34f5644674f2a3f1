import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Response } from 'miniflare'
import { expect, test } from 'vitest'
import { buildProject, project, REPO, typeCheck } from '../support/project.ts'
import { bundle, startWorkerd } from '../support/workerd.ts'

const RECIPES = readFileSync(join(REPO, 'docs/cookbook.md'), 'utf8').split(/^## /m).slice(1)

const blockOf = (recipe: string, language: string) =>
  new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(recipe)?.[1]

const SITE = {
  'public/docs/intro.html': '<h1>Intro</h1>',
  'public/docs/intro.md': '# Intro',
  'public/docs/api.html': '<h1>API</h1>',
  'public/not-found.html': 'Lost?',
}

/** Runs a recipe as it is printed. Every `fetch` of its worker goes to `mock`, on loopback. */
async function cook(title: string, mock = (_request) => new Response('ok'), bindings = {}) {
  const recipe = RECIPES.find((text) => text.startsWith(title))
  const block = (language: string) => blockOf(recipe, language)
  const table = block('ts')
  // So that any warning fails the build.
  expect(table).toMatch(/strict: '\d{4}-\d\d-\d\d'/)
  const wrangler = block('jsonc') ?? '{}'
  const files = {
    ...SITE,
    'routes.config.ts': table,
    'wrangler.jsonc': wrangler,
    _redirects: block('text') ?? '',
  }
  const root = await buildProject(project(undefined, files))

  const { assets, r2_buckets = [], kv_namespaces = [] } = JSON.parse(wrangler)
  const sent = []
  const gateway = await startWorkerd(await bundle(root), {
    bindings,
    r2Buckets: r2_buckets.map(({ binding }) => binding),
    kvNamespaces: kv_namespaces.map(({ binding }) => binding),
    assets: assets && {
      directory: join(root, assets.directory),
      binding: assets.binding,
      routerConfig: { has_user_worker: true, invoke_user_worker_ahead_of_assets: assets.run_worker_first },
    },
    async outboundService(request) {
      const { method, url, headers } = request
      sent.push({ method, url, headers: Object.fromEntries(headers), body: await request.text() })
      return mock(sent.at(-1))
    },
  })
  return { ...gateway, sent }
}

test('the seven recipes pass the type checker', async () => {
  expect(RECIPES).toHaveLength(7)
  const tables = RECIPES.map((recipe, index) => [`recipe-${index}.ts`, blockOf(recipe, 'ts')])
  expect(typeCheck(await buildProject(project('[]', Object.fromEntries(tables)))).output).toBe('')
})

test('an analytics proxy', async () => {
  await using gateway = await cook(
    'An analytics proxy',
    ({ method }) => new Response('ok', { headers: method === 'POST' ? { 'set-cookie': 'id=1' } : {} }),
  )
  const headers = { cookie: 'session=mine', 'cf-connecting-ip': '203.0.113.9' }
  const reply = await gateway.request('/stats/e/?a=1', { method: 'POST', headers, body: '{"event":"view"}' })
  expect([reply.status, reply.headers['set-cookie']]).toEqual([200, undefined])
  expect(gateway.sent).toMatchObject([
    {
      url: 'https://in.analytics.example/e/?a=1',
      body: '{"event":"view"}',
      headers: { 'x-forwarded-for': '203.0.113.9' },
    },
  ])
  expect(gateway.sent[0].headers.cookie).toBeUndefined()
  expect(await gateway.status('/stats/e', { method: 'POST', body: 'x'.repeat(70_000) })).toBe(413)
  await expect
    .poll(async () => (await gateway.request('/stats/static/a.js?v=2&user=7')).headers['x-cache'], {
      timeout: 10_000,
    })
    .toBe('HIT')
  expect(gateway.sent.at(-1).url).toBe('https://cdn.analytics.example/static/a.js?v=2')
})

test('a docs site', async () => {
  await using gateway = await cook('A docs site')
  const markdown = { headers: { accept: 'text/markdown, text/html;q=0.5' } }
  const varies = { vary: expect.stringContaining('accept') }
  expect(await gateway.request('/docs/intro')).toMatchObject({ text: '<h1>Intro</h1>', headers: varies })
  expect(await gateway.request('/docs/intro', markdown)).toMatchObject({ text: '# Intro', headers: varies })
  expect((await gateway.request('/docs/api', markdown)).text).toBe('<h1>API</h1>')
  for (const init of [{}, markdown])
    expect(await gateway.request('/docs/none', init)).toMatchObject({ status: 404, text: 'Lost?' })
})

test('downloads', async () => {
  await using gateway = await cook('Downloads', ({ url }) =>
    url.endsWith('/1.0/app.zip')
      ? Response.redirect('https://mirror.example.com/app.zip', 302)
      : new Response('old', { status: url.includes('mirror') ? 200 : 404 }),
  )
  await (await gateway.miniflare.getR2Bucket('FILES', 'gateway')).put('releases/2.4.0/app.zip', 'new file')
  const { location } = (await gateway.request('/downloads/latest/app.zip')).headers
  expect(await gateway.request(location, { headers: { range: 'bytes=4-' } })).toMatchObject({
    status: 206,
    text: 'file',
    headers: { 'content-disposition': 'attachment', 'content-length': '4' },
  })
  expect(gateway.sent).toEqual([])
  expect(await gateway.request('/downloads/1.0/app.zip')).toMatchObject({ status: 200, text: 'old' })
  expect(gateway.sent[0].url).toBe('https://archive.example.com/pub/1.0/app.zip')
  expect(await gateway.status('/downloads/0.1/app.zip')).toBe(404)
})

test('an LLM proxy', async () => {
  await using gateway = await cook(
    'An LLM proxy',
    ({ url, body }) =>
      new Response(new URL(url).host, { status: url.includes('first') && body === 'busy' ? 429 : 200 }),
    { CALLER_TOKEN: 'caller', FIRST_KEY: 'one', SECOND_KEY: 'two' },
  )
  const ask = (body, token = 'caller') =>
    gateway.request('/v1/chat/completions', {
      method: 'POST',
      body,
      headers: { authorization: `Bearer ${token}` },
    })
  expect((await ask('hello', 'wrong')).status).toBe(401)
  expect((await ask('hello')).text).toBe('api.first.example')
  expect((await ask('busy')).text).toBe('api.second.example')
  expect(
    gateway.sent
      .slice(1)
      .map(({ url, headers, body }) => [url, headers.authorization, headers['api-key'], body]),
  ).toEqual([
    ['https://api.first.example/v1/chat/completions', 'Bearer one', undefined, 'busy'],
    ['https://api.second.example/openai/v1/chat/completions', undefined, 'two', 'busy'],
  ])
})

test('tenants', async () => {
  await using gateway = await cook('Tenants')
  await (await gateway.miniflare.getKVNamespace('TENANTS', 'gateway')).put(
    'acme',
    'https://acme.hosting.example',
  )
  expect(
    await gateway.status('/orders?page=2', { headers: { host: 'acme.example.com', 'x-tenant': 'other' } }),
  ).toBe(200)
  expect(await gateway.status('/orders', { headers: { host: 'nobody.example.com' } })).toBe(404)
  expect(gateway.sent).toMatchObject([
    { url: 'https://acme.hosting.example/orders?page=2', headers: { 'x-tenant': 'acme' } },
  ])
})

test('a canary', async () => {
  await using gateway = await cook(
    'A canary',
    ({ url }) => new Response(url, { status: url === 'https://next.example.com/read' ? 500 : 200 }),
  )
  const [cookie] = (await gateway.request('/canary/on')).headers['set-cookie'][0].split(';')
  expect((await gateway.request('/new', { headers: { cookie } })).text).toBe('https://next.example.com/new')
  await gateway.request('/write', { method: 'POST', body: 'a' })
  expect(await gateway.request('/read')).toMatchObject({
    status: 200,
    text: 'https://stable.example.com/read',
  })
  await expect
    .poll(() => gateway.sent.map(({ url }) => url).sort())
    .toEqual([
      'https://next.example.com/new',
      'https://next.example.com/read',
      'https://stable.example.com/read',
      'https://stable.example.com/write',
    ])
})

test('bulk redirects', async () => {
  await using gateway = await cook('A site with bulk redirects')
  const location = async (path, headers = {}) => (await gateway.request(path, { headers })).headers.location
  expect(await location('/blog/2020/hello?a=1', { host: 'www.example.com' })).toBe(
    'https://example.com/blog/2020/hello?a=1',
  )
  expect(await location('/blog/2020/hello?a=1')).toBe('/posts/hello?a=1')
  expect(await location('/community/t/7')).toBe('https://forum.example.com/t/7')
  expect((await gateway.request('/start')).text).toBe('<h1>Intro</h1>')
  expect((await gateway.request('/docs/api')).text).toBe('<h1>API</h1>')
})
