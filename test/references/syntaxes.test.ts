import { describe, expect, test } from 'vitest'
import { callOf, controllerClass } from '../support/controllers.ts'
import { useGateway } from '../support/gateway.ts'
import { CALL, caller } from '../support/generated.ts'
import { diagnose } from '../support/project.ts'
import { serve } from '../support/workerd.ts'

describe('Tessera', () => {
  const gateway = useGateway(
    String.raw`{ syntax: 'tessera', order: 'declared', pathFrom: 'query', controller: 'app', routes: routeMap({
      '/foo/$bar': 'foo', '/bar/$baz/zip/$zap': 'bar', '/swap/$baz/$zip': 'swapped',
      '/splat/*': 'foo', '/deep/**': 'foo', '/file-*.**': 'bar', '^/re/(\\w+)': 'foo',
    }) }`,
    { 'src/handlers/app.ts': controllerClass('App', 'foo(bar)', 'bar(baz, zip)', 'swapped(zip, baz)') },
  )
  test.each([
    ['/arguable.php?/foo/xyzzy', 'App.foo("xyzzy")', { bar: 'xyzzy' }],
    ['/app?/foo/x&page=2', 'App.foo("x")', { bar: 'x' }],
    ['/foo/xyzzy', 'App.foo("xyzzy")', { bar: 'xyzzy' }],
    [
      '/arguable.php?/bar/squirtle/zip/charmander',
      'App.bar("squirtle","charmander")',
      { baz: 'squirtle', zap: 'charmander' },
    ],
    ['/swap/1/2', 'App.swapped("1","2")', { baz: '1', zip: '2' }],
    ['/app?/splat/../foo/a', 'App.foo("a")', { bar: 'a' }],
    ['/splat/a-b', 'App.foo("a-b")', { 0: 'a-b' }],
    ['/splat/', 'App.foo("")', { 0: '' }],
    ['/deep/a/b', 'App.foo("a/b")', { 0: 'a/b' }],
    ['/file-.a/b', 'App.bar("","a/b")', { 0: '', 1: 'a/b' }],
    ['/re/abc', 'App.foo("abc")', { 0: 'abc' }],
    ['/foo/a-b', 404, undefined],
    ['/splat/a/b', 404, undefined],
    ['/re/abc/d', 404, undefined],
  ])('%s', async (path, call, params) => {
    const reply = await gateway.json(path)
    expect([callOf(reply), reply.params]).toEqual([call, params])
  })
})

describe('Phreeze', () => {
  const FILES = {
    'src/handlers/customer.ts': controllerClass(
      'CustomerController',
      'View(customerId?: number, customerCode?: string)',
      'Update()',
    ),
    'src/handlers/product.ts': controllerClass('ProductController', 'Insert()'),
  }
  const ANY = "'GET:/customer/(:any)': { route: 'Customer.View', params: { customerCode: 1 } }"
  const UPDATE = "'GET:/customer/update': { route: 'Customer.Update' }"
  const table = (map: string) => `{ syntax: 'phreeze', order: 'declared', routes: routeMap({ ${map} }) }`
  const gateway = useGateway(
    table(`'GET:customers': 'Customer.View', 'POST:product': { route: 'Product.Insert' }, ${UPDATE}, ${ANY},
      'GET:api/sales/customer/(:num)': { route: 'Customer.View', params: { customerId: 3 } },
      'GET:files/(:any)': { route: 'echo', params: { area: 0, first: 1, second: 2 } }`),
    FILES,
  )

  test.each([
    ['GET', '/customers', 'CustomerController.View(null,null)'],
    ['POST', '/product', 'ProductController.Insert()'],
    ['GET', '/product', 405],
    ['GET', '/api/sales/customer/25', 'CustomerController.View(25,null)'],
    ['GET', '/api/sales/customer/x', 404],
    ...['aaa', '123', 'zzz'].map((code) => [
      'GET',
      `/customer/${code}`,
      `CustomerController.View(null,"${code}")`,
    ]),
    ['GET', '/customer/update', 'CustomerController.Update()'],
  ])('%s %s', async (method, path, call) => expect(callOf(await gateway.json(path, { method }))).toBe(call))

  test('params name the items of the exploded URL', async () => {
    expect((await gateway.json('/api/sales/customer/25')).params).toEqual({ customerId: '25' })
    expect(await gateway.json('/files/a/b/c')).toMatchObject({
      params: { area: 'files', first: 'a', second: 'b' },
      args: ['a/b/c'],
    })
  })

  test('the route that is never hit is a build error that says what hides it', async () => {
    expect(await diagnose(table(`${ANY}, ${UPDATE}`), FILES)).toMatchObject([
      {
        code: 'unreachable',
        route: 'GET /customer/update',
        message: expect.stringContaining('hidden by GET /customer/(:any)'),
        example: { method: 'GET', url: '/customer/update' },
      },
    ])
  })
})

describe('Zelasli', () => {
  const UUID = '123e4567-e89b-12d3-a456-426614174000'
  const PLACEHOLDERS = [
    ['(:any)', ['a/b c'], ['a%0Ab']],
    ['(:alnum)', ['a1B'], ['a-']],
    ['(:alpha)', ['aB'], ['a1']],
    ['(:bit)', ['01'], ['2']],
    ['(:day)', ['01', '31'], ['32']],
    ['(:digit)', ['09'], ['a']],
    ['(:lower)', ['ab'], ['A']],
    ['(:month)', ['12'], ['13']],
    ['(:odigit)', ['07'], ['8']],
    ['(:upper)', ['AB'], ['a']],
    ['(:uuid)', [UUID], ['1']],
    ['(:xdigit)', ['0f'], ['g']],
    ['(:year)', ['1000', '2999'], ['3000']],
    ['(:alnum:3)', ['abc'], ['ab', 'abcd']],
    ['(:alnum:3,)', ['abc', 'abcd'], ['ab']],
    ['(:alpha:3,50)', ['abc', 'a'.repeat(50)], ['ab', 'a'.repeat(51)]],
    ['(:alnum:,50)', ['a'], ['', 'a'.repeat(51)]],
    ['(:alnum:?)', ['', 'a'], ['ab']],
    ['(:alnum:*)', ['', 'ab'], ['-']],
    ['(:alnum:+)', ['ab'], ['']],
    ['(:vowel:2)', ['ae'], ['a', 'ab']],
    ['v(:digit).(:any:2)', [], ['v1.abc']],
  ]
  const blog = (action: string) => `'App\\\\Controllers\\\\BlogController::${action}'`
  const gateway = useGateway(
    String.raw`{ syntax: 'zelasli', types: { date: { pattern: '\\d{4}\\/\\d{1,2}\\/\\d{1,2}', lengths: false }, vowel: { pattern: '[aeiou]', lengths: true } }, routes: [
      all('/home', 'HomeController::index'), all('/start', ['HomeController', 'index']),
      all('/blogs/(:digit)', ${blog('view/{1}')}), all('/named/(blogId:digit)', ${blog('view/{blogId}')}, { name: 'blogViewPage' }),
      group('/blogs', [
        all('/', ${blog('view_all')}, { name: 'blogsViewAll' }), all('/create', ${blog('create')}, { name: 'blogsCreate' }),
        all('/view/(blogId:digit)', ${blog('view/{blogId}')}, { name: 'blogsView' }),
        all('/delete/(blogId:digit)', ${blog('delete/{blogId}')}), all('/update/(blogId:digit)', ${blog('update/{blogId}')}),
      ]),
      all('/blog/(d:date)/(id:digit)', 'App\\Blog\\Post::view/{date}/{id}'), all('/back/(:digit)/(:alpha)', 'App\\Blog\\Post::view/{2}/{1}'),
      ${PLACEHOLDERS.map(([placeholder], index) => `get('/${index}/${placeholder}', 'echo')`)},
      post('/call', 'call#run'),
    ] }`,
    {
      ...CALL,
      'src/handlers/home.ts': controllerClass('HomeController', 'index()'),
      'src/handlers/blog.ts': controllerClass(
        'BlogController',
        'view_all()',
        'create()',
        ...['view', 'delete', 'update'].map((name) => `${name}(id: number)`),
      ),
      'src/handlers/blog/post.ts': controllerClass('Post', 'view(d: string, id: number)'),
    },
  )

  test.each([
    ['/home', 'HomeController.index()'],
    ['/start', 'HomeController.index()'],
    ['/blogs/123456789', 'BlogController.view(123456789)'],
    ['/named/5', 'BlogController.view(5)'],
    ['/blogs', 'BlogController.view_all()'],
    ['/blogs/create', 'BlogController.create()'],
    ...['view', 'delete', 'update'].map((action) => [`/blogs/${action}/7`, `BlogController.${action}(7)`]),
    ['/blog/2006/3/21/1234', 'Post.view("2006/3/21",1234)'],
    ['/back/1/a', 'Post.view("a",1)'],
  ])('%s', async (path, call) => expect(callOf(await gateway.json(path))).toBe(call))

  test.each(PLACEHOLDERS.map((row, index) => [...row, index]))('%s', async (_, good, bad, index) => {
    for (const text of good) expect((await gateway.json(encodeURI(`/${index}/${text}`))).args).toEqual([text])
    for (const text of bad) expect(await gateway.status(`/${index}/${text}`), text).toBe(404)
  })

  test('finding and reversing a route', async () => {
    const call = caller(gateway)
    expect(await call('match', 'GET', '/blogs/view/123456789?a=1')).toMatchObject({
      route: { destination: 'Blog::view' },
      params: { blogId: '123456789' },
    })
    expect(await call('url', 'blogsView', { blogId: 1234 })).toBe('/blogs/view/1234')
    expect(await call('url', 'Post::view', ['2006/3/21', 1])).toBe('/blog/2006/3/21/1')
  })
})

test("CakePHP's placeholders, stars, named expressions and named segments", async () => {
  await using gateway = await serve(`{ syntax: 'cake', routes: [
    get('/a/:id-:slug', 'echo', { where: { id: ID } }), get('/pages/*', 'echo'), get('/whole/**', 'echo'),
    get('/{year}/{month}/{day}', 'echo', { where: { year: YEAR, month: MONTH, day: DAY }, defaults: { day: '01' } }),
    get('/do/{action}/{id}', 'echo', { where: { action: ACTION, id: UUID } }),
    get('/list/*', 'echo', { namedSegments: true }), get('/eq/*', 'echo', { namedSegments: { separator: '=' } }),
    get('/native/{id:uint}', 'echo', { syntax: 'native' }),
  ] }`)
  const uuid = '123E4567-e89b-12d3-a456-426614174000'
  const expected = {
    '/a/7-b-c': { params: { id: '7', slug: 'b-c' } },
    '/pages/a/b': { args: ['a', 'b'] },
    '/pages': { args: [] },
    '/whole/a/b': { args: ['a/b'] },
    '/whole': { args: [''] },
    '/2026/12/20': { params: { day: '20' } },
    '/2026/12': { params: { month: '12', day: '01' } },
    '/2026/13': { error: { code: 404 } },
    [`/do/edit/${uuid}`]: { args: ['edit', uuid] },
    [`/do/editor/${uuid}`]: { error: { code: 404 } },
    '/list/a/page:2/at:10:30/b': { args: ['a', 'b'], params: { _named: { page: '2', at: '10:30' } } },
    '/eq/a:b/page=2': { args: ['a:b'], params: { _named: { page: '2' } } },
    '/native/1': { params: { id: 1 } },
  }
  for (const [path, reply] of Object.entries(expected))
    expect(await gateway.json(path), path).toMatchObject(reply)
})

const ANGLES = {
  'angles.ts': `import type { Syntax } from 'turnout'
    export const read: Syntax = (text) => ({
      segments: text.split('/').filter(Boolean).map((each) => {
        if (each === '<') throw new Error('unclosed')
        return { kind: 'parts', parts: [each[0] === '<' ? { kind: 'parameter', name: each.slice(1, -1), type: 'uint' } : { kind: 'literal', text: each }] }
      }),
    })
    export const wrong = () => ({ segment: [] })`,
}

test('a syntax of your own', async () => {
  await using gateway = await serve(
    "[group('/u/<id>', { syntax: './angles.ts#read' }, [get('/<n>', 'echo')])]",
    ANGLES,
  )
  expect(await gateway.json('/u/1/2')).toMatchObject({ pattern: '/u/<id>/<n>', params: { id: 1, n: 2 } })
})

test.each([
  ['./angles.ts#read', "get('/<', 'echo')", 'unclosed'],
  ['./angles.ts#wrong', "get('/', 'echo')", 'segments is missing'],
  ['./angles.ts#none', "get('/', 'echo')", 'not a function'],
  ['ckae', "get('/{', 'echo')", 'Did you mean "cake"?'],
  ['cake', "get('/{id', 'echo')", 'no placeholder'],
  ['tessera', "get('^/(a+)+', 'echo')", 'exponentially'],
  ['tessera', "get('^/(', 'echo')", 'Invalid regular expression'],
  ['phreeze', "get('/(:nmu)', 'echo')", 'no placeholder'],
  ['phreeze', "get('POST:a', 'echo')", 'The pattern says POST'],
  ['phreeze', "get('a', 'echo', { params: { id: 1 } })", 'no whole segment'],
  ['phreeze', "get('a', 'Eco.View')", 'Did you mean "echo"?'],
  ['zelasli', "get('/(id:digit', 'echo')", 'no placeholder'],
  ['zelasli', "get('/(:year:2)', 'echo')", 'takes no length'],
  ['zelasli', "get('/(:digt)', 'echo')", 'Did you mean "digit"?'],
])('in %s, %s is a build error', async (syntax, entry, expected) => {
  const diagnostics = await diagnose(`{ syntax: '${syntax}', routes: [${entry}] }`, ANGLES)
  expect(diagnostics.map(({ message, remedy }) => `${message} ${remedy}`)).toEqual([
    expect.stringContaining(expected),
  ])
})
