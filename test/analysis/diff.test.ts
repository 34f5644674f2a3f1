import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { diffTables } from '../../src/reports/diff/diff.ts'
import { Side } from '../../src/reports/diff/side.ts'
import { cli, compileProject, config, project, run, writeFiles } from '../support/project.ts'

async function changes(before: string, after: string) {
  const sides = await Promise.all([before, after].map((table) => compileProject(project(table))))
  return diffTables(...sides.map(({ table, ranking, build }) => new Side(table, ranking, build))).map(
    ({ breaking, kind, example, status }) =>
      `${breaking ? '! ' : ''}${kind} ${example?.method} ${example?.url}${status ? ` ${status}` : ''}`,
  )
}
const A = "get('/a/{id}', 'echo')"
const withOptions = (options: string) => `[post('/a', 'echo', ${options})]`
const proxied = (name: string, url: string, route: string) =>
  `{ upstreams: { ${name}: { url: '${url}' } }, routes: [${route}] }`

test.each([
  [
    `[${A}, get('/b', 'echo#hono')]`,
    "[get('/b', './src/handlers/echo.ts#hono'), group('/a', [get(':key', 'echo', { name: 'a' })])]",
    [],
  ],
  [
    proxied('a', 'https://a.test', "get('/{x}', proxy('a', '/v/{x}'))"),
    proxied('b', 'https://a.test/', "get('/{y}', proxy('b', '/v/{y}'))"),
    [],
  ],
  ["[get('/a/{id?}', 'echo')]", `[${A}, get('/a', 'echo')]`, []],
  ["[get('/{a:uint}', 'echo')]", "[get('/{a}', 'echo', { where: { a: '[0-9]+' } })]", ['values GET /1']],
  [`[${A}]`, '[]', ['! removed GET /a/x 404']],
  [`[${A}]`, "[put('/a/{id}', 'echo')]", ['! removed GET /a/x 405', 'added PUT /a/x 405']],
  [`[${A}]`, "[get('/a/{id:alpha}', 'echo')]", ['! removed GET /a/1 404']],
  [`[${A}]`, `[${A}, get('/a/me', 'echo#hono')]`, ['! captured GET /a/me']],
  [`[${A}]`, `[${A}, head('/*', 'echo#hono')]`, ['! captured HEAD /a/x', 'added HEAD /x 404']],
  [`[${A}, get('/*', 'echo#hono')]`, "[get('/*', 'echo#hono')]", ['! captured GET /a/x']],
  [`[${A}]`, "[get('/a/{id}', 'echo#hono')]", ['! target GET /a/x']],
  [`[${A}]`, "[get('/a/{id}', 'echo', { host: 'a.test' })]", ['! removed GET https://example.com/a/x 404']],
  [
    proxied('a', 'https://a.test', "get('/', proxy('a'))"),
    proxied('a', 'https://b.test', "get('/', proxy('a'))"),
    ['! target GET /'],
  ],
  [
    "[get('/{a}/{b}', redirect('/x/y/{a}'))]",
    "[get('/{b}/{a}', redirect('/x/y/{a}'))]",
    ['! target GET /x/x'],
  ],
  [
    `{ order: 'declared', routes: [${A}, get('/{x}/b', 'echo#hono')] }`,
    `{ order: 'declared', routes: [get('/{x}/b', 'echo#hono'), ${A}] }`,
    ['! captured GET /a/b'],
  ],
  [`[${A}]`, `{ trailingSlash: 'strict', routes: [${A}] }`, ['! removed GET /a/x/ 404']],
  [`[${A}]`, `{ trailingSlash: 'redirect', routes: [${A}] }`, ['redirected GET /a/x/ 301']],
  [
    `{ trailingSlash: 'redirect', routes: [${A}] }`,
    `{ trailingSlash: 'strict', routes: [${A}] }`,
    ['! removed GET /a/x/ 404'],
  ],
  [`{ caseSensitive: false, routes: [${A}] }`, `[${A}]`, ['! removed GET /A/x 404']],
  ["{ notFound: 'echo', routes: [] }", '[]', ['! target GET /no-route']],
  [withOptions("{ auth: { bearer: env('T') } }"), withOptions('{}'), ['! auth-lost POST /a']],
  [
    withOptions("{ auth: { jwt: { secret: env('T'), scopes: ['a'] } } }"),
    withOptions("{ auth: { jwt: { secret: env('T') } } }"),
    ['! auth-changed POST /a'],
  ],
  [withOptions('{}'), withOptions("{ auth: { bearer: env('T') } }"), ['! auth-added POST /a']],
  [
    withOptions("{ rateLimit: 'L', bodyLimit: 5, use: 'echo' }"),
    withOptions('{ bodyLimit: 6 }'),
    ['! limit-lost POST /a', '! middleware-lost POST /a', 'policy POST /a'],
  ],
  [withOptions('{}'), withOptions('{ cache: true }'), ['policy POST /a']],
  ["[get('/', respond(1))]", "[get('/', respond(2))]", ['response GET /']],
  ["[get(/\\/(?!a)\\w+/, 'echo')]", "[get(/\\/(?!a)\\w+/, 'echo')]", []],
  [
    "[get('/{a:uint}', 'echo')]",
    "[get(/\\/(?!a)\\d+/, 'echo')]",
    ['! beyond-analysis undefined undefined', 'values GET /1'],
  ],
])('%s to %s', async (before, after, expected) => expect(await changes(before, after)).toEqual(expected))

test('against a git ref, in a subfolder, leaving the work tree alone', () => {
  const root = project(undefined, {
    'routes.config.ts': config('more', "import more from './more.ts'"),
    'more.ts': "import { get } from 'turnout'\nexport default [get('/a', 'gone')]",
    'src/handlers/gone.ts': 'export default 1',
  })
  const git = (...args: string[]) =>
    run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], dirname(root)).stdout
  writeFiles(dirname(root), { '.gitignore': 'node_modules' })
  git('init')
  git('add', '.')
  git('commit', '-m', 'Old')
  expect(cli(root, 'diff', 'HEAD')).toMatchObject({ status: 0, stdout: 'No request changes its fate.\n' })

  writeFiles(root, { 'more.ts': "import { get } from 'turnout'\nexport default [get('/b', 'echo')]" })
  const state = () => [
    git('status', '--porcelain', '--ignored'),
    git('stash', 'list'),
    git('worktree', 'list'),
    readFileSync(join(root, 'more.ts'), 'utf8'),
  ]
  const before = state()
  expect(cli(root, 'diff', 'HEAD')).toMatchObject({
    status: 1,
    stdout:
      'breaking: GET /a now is a 404\n  was GET /a (more.ts:2)\n\nnote: GET /b now has a route\n  now GET /b (more.ts:2)\n\n1 breaking change, 1 note.\n',
  })
  expect(state()).toEqual(before)
  expect(cli(root, 'diff', 'nope')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('neither a file nor a ref'),
  })
})

test('against another file', () => {
  const root = project(`[${A}, get('/new', 'echo')]`, {
    'old.ts': config(`[${A}]`),
    'broken.ts': config("[get('/{', 'echo')]"),
  })
  const { status, stdout } = cli(root, 'diff', 'old.ts', '--json')
  expect([status, JSON.parse(stdout)]).toMatchObject([
    0,
    { breaking: false, changes: [{ kind: 'added', before: null, after: { pattern: '/new' } }] },
  ])
  expect(cli(root, 'diff', 'broken.ts')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('broken.ts:2'),
  })
})
