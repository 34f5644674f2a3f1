import { describe, expect, test } from 'vitest'
import { compile } from '../../../src/compiler/compile.ts'
import { callOf, controllerClass } from '../../support/controllers.ts'
import { useGateway } from '../../support/gateway.ts'
import { diagnose, project } from '../../support/project.ts'

const ROLE = "{ type: 'object', properties: { name: { type: 'string' }, role: { const: 'member' } } }"
const TYPES = {
  'tsconfig.json': '\ufeff{ "extends": "./base.json", /* a comment */ }',
  'base.json': '{ "compilerOptions": { "paths": { "~/*": ["./src/*"] } } }',
  'package.json': '{ "imports": { "#types": "./src/types.ts" } }',
  'src/types.ts': `
    export const Size = ['s', 'm'] as const
    export type Size = (typeof Size)[number]
    export type Role = 'member' | 'guest'
    export type Count = number`,
  'src/node_modules/shared/package.json':
    '{ "name": "shared", "exports": { ".": { "types": "./index.d.ts" } } }',
  'src/node_modules/shared/index.d.ts': "export type { Colour } from './colour.js'",
  'src/node_modules/shared/colour.d.ts': "export type Colour = 'red'",
}

describe('in the worker', () => {
  const gateway = useGateway(
    `{ routes: [
      post('/json/*', 'Users::add', { body: ${ROLE}, namedSegments: true }),
      route(['GET', 'POST'], '/query', 'Users::add', { query: ${ROLE} }),
      post('/zod', 'Users::add', { body: 'schemas#user' }),
      post('/mixed', 'Users::add', { body: 'schemas#user', query: { type: 'object' } }),
      post('/path/{name}/{role?}', 'Users::add', { validate: { path: ${ROLE} } }),
      post('/own/{name}', 'Users::add', { body: ${ROLE} }),
      post('/free', 'Users::add', { body: { type: 'object', properties: { name: { type: 'string' } } } }),
      get('/typed', 'Users::typed'),
      group('', { syntax: 'cake' }, [
        get('/blog/{action}/*', { controller: 'Posts' }, { name: 'blog' }),
        get('/few/:action', { controller: 'Posts' }, { where: { action: 'index|other' }, defaults: { action: 'index' } }),
        get('/any/{controller}/{action}/*', {}, { where: { controller: 'posts' } }),
        get('/list/{controller}', { action: 'index' }),
      ]),
      get('/mail/{e:email}', 'echo'),
    ] }`,
    {
      ...TYPES,
      'src/handlers/users.ts': `
        import type { Role } from '~/types'
        import type * as types from '#types'
        import type { Size } from '../types.js'
        import type { Colour } from 'shared'
        ${controllerClass('Users', "add(name, role = 'member')", 'typed(role?: Role, n?: types.Count, size?: Size, colour?: Colour)')}`,
      'src/handlers/posts.ts': controllerClass(
        'Posts',
        'index()',
        'other(id?)',
        'viewAll()',
        'private hidden()',
      ),
      'src/handlers/schemas.ts':
        "import * as z from 'zod'; export const user = z.object({ name: z.string(), role: z.literal('member').optional() })",
    },
  )
  const MEMBER = 'Users.add("a","member")'
  const DEFAULT = 'Users.add("a",null)'

  test.each([
    ['/json?role=admin', { name: 'a' }, DEFAULT],
    ['/json?role[]=admin', { name: 'a' }, DEFAULT],
    ['/json/b/admin', { name: 'a' }, DEFAULT],
    ['/json/role:admin', { name: 'a' }, DEFAULT],
    ['/json?role=admin', { name: 'a', role: 'member' }, MEMBER],
    ['/query?name=a', { role: 'admin' }, DEFAULT],
    ['/query?name=a&role[]=admin', {}, DEFAULT],
    ['/query?name=a&role=member', { role: 'admin' }, MEMBER],
    ['/zod?role=admin', { name: 'a' }, DEFAULT],
    ['/mixed?role=admin', { name: 'a' }, DEFAULT],
    ['/path/a?role=admin', { role: 'admin' }, DEFAULT],
    ['/own/a', { name: 'b' }, DEFAULT],
    ['/free?role=any', { name: 'a' }, 'Users.add("a","any")'],
  ])('POST %s with %j is %s', async (path, body, expected) => {
    const init = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    }
    expect(callOf(await gateway.json(path, init))).toBe(expected)
  })

  test.each([
    ['/typed?role=guest&n=7&size=s&colour=red', 'Users.typed("guest",7,"s","red")'],
    ['/typed?role=admin', 400],
    ['/typed?size=l', 400],
    ['/typed?colour=blue', 400],
    ['/blog/other/7', 'Posts.other("7")'],
    ['/blog/view-all', 'Posts.viewAll()'],
    ['/blog/hidden', 404],
    ['/blog/nothing', 404],
    ['/few', 'Posts.index()'],
    ['/few/other', 'Posts.other(null)'],
    ['/few/view-all', 404],
    ['/any/posts/other/7', 'Posts.other("7")'],
    ['/any/users/add', 404],
    ['/list/posts', 'Posts.index()'],
    ['/mail/.a@example.com', 404],
    ['/mail/a.@example.com', 404],
    ['/mail/a..b@example.com', 404],
  ])('GET %s is %s', async (path, expected) => expect(callOf(await gateway.json(path))).toBe(expected))
})

test.each([
  ['a: Missing', '', ['Missing']],
  ['a: z.infer<typeof user>[]', '', ['z.infer<typeof user>']],
  ['a: string | keyof T', '', ['keyof T']],
  ['a: Missing', 'body: { properties: { a: {} } }', []],
  ['a: unknown, b: any, c = now(), d: RouteContext, e: { x: Missing }', '', []],
])('a warning names what cannot be read of (%s) with { %s }', async (parameters, options, expected) => {
  const found = await diagnose(`{ routes: [post('/', 'Api::run', { ${options} })] }`, {
    'src/handlers/api.ts': `import type { Missing } from '@/nowhere'; export class Api { run(${parameters}) {} }`,
  })
  expect(found.map(({ severity, code, message }) => [severity, code, message.split('`')[1]])).toEqual(
    expected.map((type) => ['warning', 'unread-type', type]),
  )
})

test.each([
  ['', '@access Private', 'no route'],
  ['', '@private', 'no route'],
  ['', '@package', 'no route'],
  ['', '@protected', 'unguarded'],
  ['', '@access protected\n * @access public', 'unguarded'],
  ['', '@access protcted', 'access'],
  ['', '@access', 'access'],
  ['', '@access public', 'routed'],
  ['@access protected', '', 'unguarded'],
  ['@access protected', '@public', 'routed'],
  ['@private', '', 'no route'],
  ['@access privat', '', 'access'],
])('with %j on a class and %j on its method: %s', async (onClass, onMethod, expected) => {
  const root = project("{ routes: [controller('api')] }", {
    'src/handlers/api.ts': `/** ${onClass} */\nexport class Api {\n/** ${onMethod} */\nrun() {} }`,
  })
  const { compiled, diagnostics } = await compile(`${root}/routes.config.ts`)
  expect(compiled ? (compiled.table.routes.length ? 'routed' : 'no route') : diagnostics[0].code).toBe(
    expected,
  )
})

test("a class's tag covers what it inherits, and what others inherit from it", async () => {
  const found = await diagnose("{ routes: [controller('api')] }", {
    'src/handlers/api.ts': `class Base { a() {} }
      /** @protected */ class Middle extends Base { b() {} }
      export class Api extends Middle { c() {} }`,
  })
  expect(found.map(({ route }) => route)).toEqual(['GET /api/a', 'GET /api/b'])
})

test('{action} never picks among plain functions, which may be helpers', async () => {
  const found = await diagnose("{ syntax: 'cake', routes: [get('/{action}', { controller: 'plain' })] }", {
    'src/handlers/plain.ts': 'export const index = () => 1, helper = () => 2',
  })
  expect(found).toMatchObject([{ severity: 'warning', message: expect.stringContaining('runs index') }])
})
