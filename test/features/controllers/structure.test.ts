import { expect, test } from 'vitest'
import { summarise } from '../../../src/reports/route-summary.ts'
import { callOf, controllerClass } from '../../support/controllers.ts'
import { compileProject, diagnose, project } from '../../support/project.ts'
import { serve } from '../../support/workerd.ts'

const crud = (name: string, ...more: string[]) =>
  controllerClass(
    name,
    'index(blogPostId?: number)',
    'add()',
    'view(id: string)',
    'edit(id: string)',
    'delete(id: string)',
    ...more,
  )
const FILES = {
  'src/handlers/blog-posts.ts': crud(
    'BlogPostsController',
    'deleteAll()',
    'showAll(page?: number, ...rest: string[])',
    'protected secret()',
  ),
  'src/handlers/comments.ts': crud('CommentsController'),
  'src/handlers/comments/comment.ts': crud('CommentController'),
  'src/handlers/admin/posts.ts': crud('PostsController'),
  'src/handlers/admin/my-api/posts.ts': controllerClass('PostsController', 'index()'),
  'src/handlers/blog/articles.ts': controllerClass('ArticlesController', 'index()'),
  'src/handlers/debug_kit/admin/panels.ts': controllerClass('Panels', 'index()'),
  'src/handlers/articles.ts': `const says = (action) => (_, { params }) => [action, params.id]
    export const index = says('index'), add = says('add'), view = says('view'), edit = says('edit'), remove = says('delete')
    export { remove as delete }`,
  'src/handlers/room.ts':
    "import { DurableObject } from 'cloudflare:workers'\nexport class Room extends DurableObject { wipe() {} }",
}
const listing = async (table: string) =>
  (await compileProject(project(table, FILES))).table.routes
    .map(summarise)
    .map(({ methods, pattern, name, target }) => `${methods} ${pattern} ${name} ${target}`)

test('resources, from a module of plain handlers', async () => {
  expect(await listing("[resources('articles')]")).toEqual([
    'GET /articles articles.index articles#index',
    'POST /articles articles.add articles#add',
    'GET /articles/{id} articles.view articles#view',
    'PUT,PATCH /articles/{id} articles.edit articles#edit',
    'DELETE /articles/{id} articles.delete articles#delete',
  ])
  await using gateway = await serve("{ extensions: ['json'], routes: [resources('articles')] }", FILES)
  const uuid = '123e4567-e89b-12d3-a456-426614174000'
  expect(await gateway.json(`/articles/${uuid}`, { method: 'PATCH' })).toEqual(['edit', uuid])
  expect(await gateway.json('/articles/7.json', { method: 'DELETE' })).toEqual(['delete', '7'])
  expect(await gateway.status('/articles/seven')).toBe(404)
})

test.each([
  [
    "resources('BlogPosts', { only: ['update'], actions: { edit: 'deleteAll' }, path: 'posts' })",
    ['PUT,PATCH /posts/{id} blog-posts.edit blog-posts#BlogPostsController.deleteAll'],
  ],
  [
    "resources('BlogPosts', { only: ['wipe'], map: { wipe: { action: 'deleteAll', method: 'DELETE' } }, inflect: 'underscored' })",
    ['DELETE /blog_posts/wipe blog-posts.wipe blog-posts#BlogPostsController.deleteAll'],
  ],
  [
    "resources('Posts', { prefix: 'admin', only: ['index'] })",
    ['GET /admin/posts admin.posts.index admin/posts#PostsController.index'],
  ],
  [
    "resources('Comments.Comment', { only: ['index'] })",
    ['GET /comments/comment comments.comment.index comments/comment#CommentController.index'],
  ],
  [
    "prefix('Admin', [prefix('MyApi', [get('/', { controller: 'Posts' })])]), prefix('admin', { path: '/staff' }, [get('/', 'Posts::add')])",
    [
      'GET /admin/my-api null admin/my-api/posts#PostsController.index',
      'GET /staff null admin/posts#PostsController.add',
    ],
  ],
  [
    "plugin('DebugKit', [prefix('Admin', [fallbacks()])])",
    [
      '* /debug-kit/admin/panels null debug_kit/admin/panels#Panels.index',
      '* /debug-kit/admin/panels/index/* null debug_kit/admin/panels#Panels.index',
    ],
  ],
  [
    "group('/blog', { defaults: { plugin: 'Blog' }, namePrefix: 'blog:' }, [get('/', { controller: 'Articles' }, { name: 'home' })]), group('/blog', { namePrefix: 'blog:' }, [group('/a', { namePrefix: 'a:' }, [get('/', 'echo', { name: 'b' })])])",
    ['GET /blog blog:home blog/articles#ArticlesController.index', 'GET /blog/a blog:a:b echo'],
  ],
])('%s', async (entries, expected) => expect(await listing(`[${entries}]`)).toEqual(expected))

test('nested resources, ids of your own, and the values that prefixes and plugins set', async () => {
  await using gateway = await serve(
    `[
      resources('BlogPosts', { id: /\\d{3}/ }, [resources('Comments')]),
      prefix('admin', [prefix('my_api', [get('/', 'echo')])]),
      plugin('DebugKit', { inflect: 'underscored' }, [prefix('Admin', [prefix('MyApi', [get('/', 'echo')])])]),
      get('/posts', 'echo', { extensions: ['rss'] }),
    ]`,
    FILES,
  )
  expect(await gateway.json('/blog-posts/123/comments')).toMatchObject({
    called: 'CommentsController.index',
    args: [123],
    params: { blog_post_id: '123' },
  })
  expect(callOf(await gateway.json('/blog-posts/123/comments/4'))).toBe('CommentsController.view("4")')
  for (const path of ['/blog-posts/12', '/blog-posts/12/comments'])
    expect(await gateway.status(path)).toBe(404)
  expect((await gateway.json('/admin/my-api')).params).toEqual({ prefix: 'Admin/MyApi' })
  expect((await gateway.json('/debug_kit/admin/my_api')).params).toEqual({
    plugin: 'DebugKit',
    prefix: 'admin/my_api',
  })
  expect((await gateway.json('/posts.rss')).params).toEqual({ _ext: 'rss' })
})

test('fallbacks reach the public methods of controller classes, and yield to other routes', async () => {
  await using gateway = await serve("[fallbacks(), all('/comments', respond('mine'))]", FILES)
  const expected = {
    '/blog-posts': 'BlogPostsController.index(null)',
    '/blog-posts/view/7': 'BlogPostsController.view("7")',
    '/blog-posts/show-all/2/a/b': 'BlogPostsController.showAll(2,"a","b")',
    '/blog-posts/view': 400,
    ...Object.fromEntries(
      ['/blog-posts/secret', '/blog-posts/constructor', '/articles', '/room/wipe', '/posts'].map((path) => [
        path,
        404,
      ]),
    ),
  }
  for (const [path, call] of Object.entries(expected))
    expect(callOf(await gateway.json(path, { method: 'POST' })), path).toBe(call)
  expect((await gateway.request('/comments')).text).toBe('mine')
})

test.each([
  ["resources('artcles', { only: ['index'] })", 'Did you mean "articles"?'],
  ["resources('articles', { only: ['veiw'] })", 'Did you mean "view"?'],
  ["resources('articles', { onyl: [] })", 'Did you mean "only"?'],
  ["resources('echo', { only: ['view'] })", 'no export "view"'],
  ["prefix('Admin')", 'list of routes'],
  ["fallbacks({ except: ['Coments'] })", 'Did you mean "Comments"?'],
  [
    "fallbacks(), del('/wipe', 'BlogPosts::deleteAll', { auth: { bearer: env('T') } })",
    "except: ['BlogPosts']",
  ],
])('%s is a build error', async (entries, expected) => {
  expect(
    (await diagnose(`[${entries}]`, FILES)).map(({ message, remedy }) => `${message} ${remedy}`),
  ).toEqual([expect.stringContaining(expected)])
})
