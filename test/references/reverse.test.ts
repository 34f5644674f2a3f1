import { describe, expect, test } from 'vitest'
import { controllerClass } from '../support/controllers.ts'
import { error, useGateway } from '../support/gateway.ts'
import { CALL, caller } from '../support/generated.ts'
import { buildProject, project, typeCheck } from '../support/project.ts'
import { serve } from '../support/workerd.ts'

const FILES = {
  ...CALL,
  'src/handlers/posts.ts': controllerClass(
    'PostsController',
    'index()',
    'edit(id?: number)',
    'view(id: number, slug: string)',
  ),
  'src/handlers/bookmarks.ts': controllerClass('Bookmarks', 'view()'),
  'src/handlers/admin/bookmarks.ts': controllerClass('Bookmarks', 'view()'),
  'src/handlers/cms/articles.ts': controllerClass('Articles', 'edit()'),
  'src/handlers/vendor/cms/management/admin/articles.ts': controllerClass('Articles', 'view()'),
}

describe('reverse routing', () => {
  const gateway = useGateway(
    `{ basePath: '/app', baseUrl: 'https://example.com', routes: [
      fallbacks(), prefix('Admin', [fallbacks()]), plugin('Cms', [fallbacks()]),
      get('/far', 'Vendor/Cms.Management/Admin/Articles::view'),
      get('/p/{slug}-{id:uint}', 'Posts::view', { name: 'custom-name', pass: ['id', 'slug'], extensions: ['rss'] }),
      get('/list/*', 'echo', { name: 'list', namedSegments: true }), get('/u/{a}/{b:uint?}', 'echo'),
      get('/old/{id}/{slug}', redirect('Posts::view')),
      post('/call', 'call#run'), post('/at/{page:uint}', 'Call::run', { name: 'at' }),
    ] }`,
    FILES,
  )
  const call = caller(gateway, '/app/call')

  test.each([
    [['/posts/edit/1'], '/app/posts/edit/1'],
    [[{ controller: 'posts', action: 'edit' }], '/app/posts/edit'],
    [[{ controller: 'Posts' }], '/app/posts'],
    [['Posts::edit', [1, 'a/b']], '/app/posts/edit/1/a%2Fb'],
    [['Posts::edit', { id: 1 }], '/app/posts/edit?id=1'],
    [['Posts::view', { id: 1, slug: 'a' }], '/app/p/a-1'],
    [['Posts::view', [1, 'a']], '/app/p/a-1'],
    [['Posts::view', ['x', 'a']], '/app/posts/view/x/a'],
    [['custom-name', [1, 'a'], { ext: 'rss', query: { a: 1 }, hash: 'top' }], '/app/p/a-1.rss?a=1#top'],
    [['Bookmarks::view'], '/app/bookmarks/view'],
    [['Admin/Bookmarks::view'], '/app/admin/bookmarks/view'],
    [[{ prefix: 'Admin', controller: 'Bookmarks', action: 'view' }], '/app/admin/bookmarks/view'],
    [['Cms.Articles::edit'], '/app/cms/articles/edit'],
    [['Vendor/Cms.Management/Admin/Articles::view'], '/app/far'],
    [['list', ['a'], { named: { page: 2 } }], '/app/list/a/page%3A2'],
    [['Posts::index', {}, { base: false }], '/posts'],
    [['Posts::index', {}, { full: true }], 'https://example.com/app/posts'],
    [['Posts::index', {}, { scheme: 'webcal' }], 'webcal://example.com/app/posts'],
    [['Posts::index', {}, { https: false }], 'http://example.com/app/posts'],
    [['Posts::index', {}, { host: 'b.test', port: 8443 }], 'https://b.test:8443/app/posts'],
    [['Posts::index', {}, { host: 'b.test/x@' }], 'url("Posts::index"): https://b.test/x@ is not an origin.'],
    [['Posts::nope'], 'url("Posts::nope"): no route leads there.'],
  ])('url(%j)', async (args, expected) => expect(await call('url', ...args)).toBe(expected))

  test.each([
    ['Bookmarks::view', { controller: 'Bookmarks', action: 'view' }],
    ['Admin/Bookmarks::view', { prefix: 'Admin', controller: 'Bookmarks', action: 'view' }],
    ['Cms.Articles::edit', { plugin: 'Cms', controller: 'Articles', action: 'edit' }],
    [
      'Vendor/Cms.Management/Admin/Articles::view',
      { plugin: 'Vendor/Cms', prefix: 'Management/Admin', controller: 'Articles', action: 'view' },
    ],
    ['Bookmarks', expect.stringContaining('is not of the form')],
  ])('parseRoutePath(%s)', async (text, expected) =>
    expect(await call('parseRoutePath', text)).toEqual(expected),
  )

  test('routeExists, normalize and routes', async () => {
    for (const args of [['custom-name', { id: 1, slug: 'a' }], ['Posts::edit'], ['/posts/edit/1']])
      expect(await call('routeExists', ...args)).toBe(true)
    for (const args of [['custom-name'], ['nope'], [{ controller: 'Nope' }], ['/nope']])
      expect(await call('routeExists', ...args)).toBe(false)
    for (const [given, normal] of [
      ['/app//Posts/edit//', '/Posts/edit'],
      ['/app', '/'],
      ['/apples?a=//', '/apples?a=//'],
      [{ controller: 'Posts' }, '/posts'],
    ]) {
      expect(await call('normalize', given)).toBe(normal)
    }
    expect(await call('routes')).toContainEqual({
      name: 'custom-name',
      methods: ['GET'],
      pattern: '/app/p/{slug}-{id:uint}',
      hosts: [],
      meta: {},
      destination: 'Posts::view',
    })
  })

  test.each(['/app/p/a-1.rss', '/app/u/%C3%A9', '/app/posts/edit/1', '/app/list/a/page%3A2'])(
    'a parsed request reverses to %s',
    async (path) => {
      expect(await call('reverse', await call('match', 'GET', path), { full: true })).toBe(
        `https://example.com${path}`,
      )
    },
  )

  test("the current request's URL, and what a destination takes from it", async () => {
    const here = caller(gateway, '/app/at/1?q=a%20b')
    expect(await here('here')).toBe('/app/at/1?q=a%20b')
    expect(await here('here', null, { page: 2 })).toBe('/app/at/2?q=a+b')
    expect(await here('here', null, null, { query: { b: 1 }, full: true })).toBe(
      'https://example.com/app/at/1?b=1',
    )
    expect(await here('here', { action: 'run' }, [3])).toBe('/app/at/3')
  })

  test('a redirect can name an action', async () =>
    expect((await gateway.request('/app/old/1/a')).headers.location).toBe('/app/p/a-1'))
})

test('URL filters and persistent parameters', async () => {
  const table = (option: string) =>
    `{ ${option}, routes: [post('/{lang}/call', 'call#run'), get('/{lang}/about', 'echo', { name: 'about' })] }`
  const filter = "export const keep = (params, c) => ({ lang: c?.req.param('lang'), ...params })"
  for (const option of ["urlFilters: ['./filters.ts#keep']", "persist: ['lang']"]) {
    await using gateway = await serve(table(option), { ...CALL, 'filters.ts': filter })
    const call = caller(gateway, '/de/call')
    expect([
      await call('here', 'about'),
      await call('here', 'about', { lang: 'fr' }),
      await call('url', 'about'),
    ]).toEqual(['/de/about', '/fr/about', 'url("about"): lang is missing.'])
  }
})

test('a sub-request meets the policies of its own route, and cannot recurse without end', async () => {
  await using gateway = await serve(
    `[get('/outer', 'sub#outer'), get('/inner/{id}', 'echo', { auth: { bearer: env('T') } }), get('/loop/{n:uint}', 'sub#loop')]`,
    {
      'src/handlers/sub.ts': `
        export async function outer(c) {
          const inner = await c.var.subrequest('/inner/7', { headers: c.req.query('pass') ? c.req.raw.headers : {} })
          return [inner.status, (await inner.json()).params, c.var.route.pattern]
        }
        export const loop = (c, { params }) => (params.n ? c.var.subrequest('/loop/' + (params.n - 1)) : 'end')`,
    },
    { bindings: { T: 't' } },
  )
  const headers = { authorization: 'Bearer t' }
  expect(await gateway.json('/outer', { headers })).toEqual([401, null, '/outer'])
  expect(await gateway.json('/outer?pass=1', { headers })).toEqual([200, { id: '7' }, '/outer'])
  expect(await gateway.json('/loop/8')).toBe('end')
  expect(await gateway.json('/loop/9')).toEqual(
    error(508, 'Loop Detected: sub-requests are nested more than 8 deep.'),
  )
})

test('the conventions and the reverse helpers are typed', async () => {
  const root = project(
    `{ syntax: 'cake', persist: ['lang'], routes: [
      prefix('Admin', { path: '/{lang}' }, [resources('Posts', { only: ['view'] }), fallbacks()]), controller('admin/posts', { dependencies: [1, env('A')] }),
      routeMap({ '/a': ['Admin/Posts', 'view'], '/b/*': { route: 'Admin/Posts::view', name: 'b', namedSegments: true } }),
    ] }`,
    {
      'src/handlers/admin/posts.ts': `import type { RouteContext } from 'turnout'
        import { match, normalize, reverse, routeExists, routes, url } from '../../../.turnout/worker.js'
        export class Posts {
          constructor(private c: RouteContext) {}
          view(id: string) {
            const { url: here, subrequest } = this.c.var
            return [here(), here('admin.posts.view', { id }), url('Admin/Posts::view', [id]), url({ controller: 'Posts' }), url('b', [1]), subrequest('/'),
              reverse(match('GET', '/a')!), routeExists('x'), normalize('/a'), routes()[0].methods]
          }
        }`,
    },
  )
  expect(typeCheck(await buildProject(root)).output).toBe('')
})
