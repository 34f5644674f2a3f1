import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { diagnose, typeCheck } from '../../support/project.ts'
import { serve } from '../../support/workerd.ts'

describe('respond and redirect', () => {
  const gateway = useGateway(`[
    get('/json', respond({ ok: true })),
    get('/text', respond('<b>', { status: 201, headers: { 'Content-Type': 'text/html', 'set-cookie': ['a=1', 'b=2'] } })),
    get('/empty', respond()),
    get('/users/{id}/{tab?}', 'echo', { name: 'user' }),
    get('/shop', 'echo', { name: 'shop', host: 'shop.example.com' }),
    get('/people/{id}', redirect('/users/{id}')),
    get('/u/{id}', redirect('user', 302)),
    get('/me', redirect({ route: 'user', params: { id: 'a/b', tab: 'x' } }, 307)),
    get('/store', redirect('shop')),
    get('/go/{rest*}', redirect('/{rest}')),
    get('/old/*', redirect('/new/*')),
    get('/find/{q}', redirect('https://search.example/é?q={q}#{q}')),
    get('/dots/{a}.txt', redirect('/safe/{a}/file')),
    get('/moved', redirect('https://{tenant}.example.org'), { host: '{tenant}.example.com' }),
    all('/secure/*', redirect({ scheme: 'https' }, 308), { when: { scheme: 'http' } }),
    get('/host/*', redirect({ host: 'bücher.example' })),
    get('/port', redirect({ port: 8443 })),
    get('/port80', redirect({ port: 80 })),
    get('/both', redirect({ scheme: 'https', port: 8443 })),
    get('/part/{rest*}', redirect({ path: '/whole/{rest}?from=part' })),
    get('/tenant', redirect({ host: '{tenant}.example.org' }), { host: '{tenant}.example.com' }),
  ]`)

  test.each([
    ['/secure/a%20b//c/?q=1', 'https://acme.example.com/secure/a%20b//c/?q=1'],
    ['/host/a', 'http://xn--bcher-kva.example:8080/host/a'],
    ['/port', 'http://acme.example.com:8443/port'],
    ['/port80', 'http://acme.example.com/port80'],
    ['/both', 'https://acme.example.com:8443/both'],
    ['/part/a/b/?q=1', 'http://acme.example.com:8080/whole/a/b/?from=part&q=1'],
    ['/tenant', 'http://acme.example.org:8080/tenant'],
  ])('the parts that are left out of %s are the request’s', async (path, location) => {
    const reply = await gateway.request(path, { headers: { host: 'acme.example.com:8080' } })
    expect(reply.headers.location).toBe(location)
  })

  test('respond', async () => {
    expect(await gateway.request('/json')).toMatchObject({ status: 200, json: { ok: true } })
    expect(await gateway.request('/text')).toMatchObject({
      status: 201,
      text: '<b>',
      headers: { 'content-type': 'text/html', 'set-cookie': ['a=1', 'b=2'] },
    })
    expect(await gateway.status('/empty')).toBe(204)
  })

  test.each([
    ['/people/7?a=b%20c', 301, '/users/7?a=b%20c'],
    ['/people/a%2Fb%3F%23%0D%0Ax:%20y', 301, '/users/a%2Fb%3F%23%0D%0Ax:%20y'],
    ['/u/7', 302, '/users/7'],
    ['/me', 307, '/users/a%2Fb/x'],
    ['/store', 301, '//shop.example.com/shop'],
    ['/go', 301, '/'],
    ['/go//other.example/x', 301, '/other.example/x'],
    ['/go/%2Fother.example', 301, '/%2Fother.example'],
    ['/go/%5Cother.example', 301, '/%5Cother.example'],
    ['/go/%09/other.example', 301, '/%09/other.example'],
    ['/go/https://other.example', 301, '/https://other.example'],
    ['/old/a/b/', 301, '/new/a/b/'],
    ['/old', 301, '/new'],
    ['/find/a&b?page=2', 301, 'https://search.example/%C3%A9?q=a%26b&page=2#a%26b'],
    ['/dots/...txt', 400, undefined],
  ])('%s', async (path, status, location) => {
    const reply = await gateway.request(path)
    expect([reply.status, reply.headers.location]).toEqual([status, location])
  })

  test('a host value may name the host', async () => {
    expect(
      (await gateway.request('/moved', { headers: { host: 'acme.example.com' } })).headers.location,
    ).toBe('https://acme.example.org/')
  })
})

test('faulty parts of a redirect are named, and so is one that never ends', async () => {
  const found = await diagnose(`[
    get('/a', redirect({})),
    get('/b', redirect({ host: 'https://example.com' })),
    get('/c', redirect({ hostname: 'example.com' })),
    get('/d/{name}', redirect({ host: '{name}.example.com' })),
    get('/e', redirect({ scheme: 'https' })),
    get('/f', redirect({ scheme: 'https' }), { when: { scheme: 'http' } }),
    get('/g', redirect({ host: 'www.example.com' }), { host: 'example.com' }),
  ]`)
  expect(found.map(({ route, code }) => `${route} ${code}`)).toEqual([
    'GET /a option',
    'GET /b option',
    'GET /c unknown-option',
    'GET /d/{name} target',
    'GET /e redirect-loop',
  ])
})

test("trailingSlash: 'redirect' sends a request to the declared spelling, on this host", async () => {
  await using gateway = await serve(
    `{ trailingSlash: 'redirect', routes: [all('/a', 'echo'), get('/dir/', 'echo'), get('/{x+}/end', 'echo')] }`,
  )
  expect(await gateway.request('/a/?q=1')).toMatchObject({ status: 301, headers: { location: '/a?q=1' } })
  expect(await gateway.request('/a/', { method: 'POST' })).toMatchObject({
    status: 308,
    headers: { location: '/a' },
  })
  expect((await gateway.request('/dir')).headers.location).toBe('/dir/')
  expect((await gateway.request('//other.example/end/')).headers.location).toBe('/other.example/end')
  expect(await gateway.status('/b/')).toBe(404)
})

test('text from the config stays text', async () => {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the text under test
  const text = '\'"`${globalThis.x = 1}\\\u2028\u2029\n*/</script>$&'
  const literal = JSON.stringify(text)
  await using gateway = await serve(
    `[get('/' + encodeURIComponent(${literal}).replace('*', '%2A'), respond(${literal})),
      get('/info', './src/it\\'s \`odd\`.ts', { name: ${literal}, meta: { [${literal}]: ${literal} }, defaults: { [${literal}]: ${literal} } })]`,
    {
      "src/it's `odd`.ts": `import type { Handler } from 'turnout'\nexport default ((c, { params }) => [c.var.route, params, c.var.url(${literal})]) satisfies Handler`,
    },
  )
  expect((await gateway.request(`/${encodeURIComponent(text)}`)).text).toBe(text)
  expect(await gateway.json('/info')).toEqual([
    { name: text, pattern: '/info', meta: { [text]: text } },
    { [text]: text },
    '/info',
  ])
  expect(readFileSync(`${gateway.root}/.turnout/worker.d.ts`, 'utf8')).not.toMatch(/[\u2028\u2029]/)
  expect(typeCheck(gateway.root).output).toBe('')
})
