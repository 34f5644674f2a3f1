import { dirname } from 'node:path'
import { expect, test, vi } from 'vitest'
import { cache } from '../../src/features/cache/build.ts'
import { diffReport } from '../../src/reports/diff/report.ts'
import { Side } from '../../src/reports/diff/side.ts'
import { cli, compileProject, config, project, run, writeFiles } from '../support/project.ts'

const FILES = {
  'src/handlers/things.ts':
    'export class Things { a() {} b() {} c(x, y) {} }\nexport const [f, g] = [String, Number]',
}

type Project = string | [table: string, files: object]

async function report(before: Project, after: Project, options = {}) {
  const sides = [before, after].map(async (each) => {
    const [text, files] = [each].flat()
    const { table, ranking, build } = await compileProject(project(text, { ...FILES, ...files }))
    return new Side(table, ranking, build)
  })
  return diffReport(...(await Promise.all(sides)), options)
}

const shown = ({ changes }) =>
  changes.map(({ breaking, kind, count, environment, values }) =>
    [
      breaking && '!',
      kind,
      count > 1 && `x${count}`,
      environment && `in ${environment}`,
      ...values.map(
        ({ option, before, after }) => `${option} ${JSON.stringify(before)} ${JSON.stringify(after)}`,
      ),
    ]
      .filter(Boolean)
      .join(' '),
  )

/** A table in which `<old|new>` marks each edit. */
const edited = (text: string): string[] => ['$1', '$2'].map((side) => text.replace(/<(.*?)\|(.*?)>/g, side))
const route = (options: string, target = "'echo'") => `[post('/a/{id}', ${target}, { ${options} })]`
const TWO = "routes: [get('/a', 'echo'), get('/b', 'echo#hono')]"
const PROXY = "proxy('https://a.test')"

test.each([
  [route('meta: { a: <1|2>, b: 0 }'), ['option meta.a 1 2']],
  [route("defaults: { page: '<1|2>' }"), ['option defaults.page "1" "2"']],
  [route("parse: { id: 'things#<f|g>' }"), ['values params.segment 2.parse "things#f" "things#g"']],
  [route("parse: { id: '<things|./src/handlers/things.ts>#f' }"), []],
  [route("timeout: '<1|2>s'", PROXY), [/timeout 1000 2000$/]],
  [route("timeout: <1000|'1s'>", PROXY), []],
  [route("deadline: '<1|2>s'", PROXY), [/deadline 1000 2000$/]],
  [route("deadline: '<1|2>s'", `firstOf([${PROXY}, 'echo'])`), [/deadline 1000 2000$/]],
  [route('timeout: <1|2>'), ['option timeout 1 2']],
  [route('retries: <1|2>', PROXY), [/count 1 2$/]],
  [route('dependencies: [<1|2>]', "'Things::a'"), [/dependencies.* .*1.* .*2/]],
  [route('', "'Things::<a|b>'"), [/^! target target.method "a" "b"$/]],
  ["[mount('/a', 'echo', { stripPrefix: <true|false> })]", [/^! target target.\w+ (1 0|true false)$/]],
  [
    "[get('/pay/{<from|to>}/{<to|from>}', 'echo')]",
    ['! values params.from "segment 2" "segment 3" params.to "segment 3" "segment 2"'],
  ],
  [`[get('/pay/{<from|to>}/{<to|from>}', ${PROXY})]`, []],
  [
    route("cors: { origin: '<https://a.test|*>' }"),
    [/^! policy cors.origins? \["https:\/\/a.test"\] \["\*"\]$/],
  ],
  [route("<body: { type: 'object' }|>"), ['! policy body {"type":"object"} undefined']],
  [route("body: { required: ['a'<|, 'b'>] }"), ['! policy body.required ["a"] ["a","b"]']],
  [route("body: { required: [<'a', 'b'|'b', 'a'>], description: '<old|new>' }"), []],
  [
    route("body: { properties: { title: { type: '<string|number>' } } }"),
    ['! policy body.properties.title.type "string" "number"'],
  ],
  [
    route("auth: { bearer: env('T')<, forward: { 'x-user': 'subject' }|> }"),
    [/^! [\w-]+ auth.forward.*x-user/],
  ],
  [route("<headers: { request: { remove: ['cookie'] } }|>"), [/^! policy headers.*cookie/]],
  [
    route("headers: { request: { set: { a: '<1|2>' } }, response: { set: { a: '<1|2>' } } }"),
    ['policy headers.response.set.a "1" "2"', 'policy headers.request.set.a "1" "2"'],
  ],
  [route("cors: { origin: '*', allowHeaders: ['a'<, 'b'|>] }"), [/^! policy cors.allowHeaders/]],
  [route("cors: { origin: '*', allowMethods: ['PUT'<|, 'POST'>] }"), [/^policy cors.allowMethods/]],
  [route("<|rateLimit: 'L'>"), [/^! policy rateLimit/]],
  [route("rateLimit: <'L'|{ binding: 'L', key: 'address' }>"), []],
  ["[get('/{x}/{y}', 'Things::c', { pass: [<'x', 'y'|'y', 'x'>] })]", [/^! values target.arguments.0.keys/]],
  ["[get('/{<x|p>}/{<y|q>}', 'Things::c', { bind: 'position' })]", []],
  [route("bodyLimit: '<100|101>kb'"), ['policy bodyLimit 102400 103424']],
  [route("bodyLimit: '<101|100>kb'"), ['! policy bodyLimit 103424 102400']],
  [
    route(
      "<auth: { bearer: env('T') }, |>cors: { origin: '*', maxAge: <1|2> }, meta: { a: <1|2> }",
      "'echo<|#hono>'",
    ),
    [/^! target /, /^! auth-lost /, /^policy cors.maxAge 1 2$/, /^option meta.a 1 2$/],
  ],
  [
    "{ upstreams: { u: { targets: [{ url: 'https://a.test', weight: <1|0> }, { url: 'https://b.test', weight: <0|1> }] } }, routes: [get('/', proxy('u'))] }",
    [/^! target .*shares/],
  ],
  [
    "{ upstreams: { u: { url: 'https://<a|b>.test' } }, routes: [] }",
    ['! target upstreams.u.url "https://a.test" "https://b.test"'],
  ],
  [`{ <|methodNotAllowed: 'echo',> ${TWO} }`, ['target methodNotAllowed "the JSON 405" "echo"']],
  [
    `{ <auth: { bearer: env('T') },|> methodNotAllowed: ${PROXY}, routes: [get('/a', 'echo', { auth: false })] }`,
    [/^! auth-lost /],
  ],
  [`{ <|onError: 'echo',> ${TWO} }`, ['response onError undefined "echo"']],
  [`{ <|pathFrom: 'query',> ${TWO} }`, ['! captured pathFrom "path" "query"']],
  [`{ <|pathFrom: 'path',> ${TWO} }`, []],
  ['{ <|log: true,> routes: [] }', ['policy log undefined true']],
  [`{ <|log: true,> ${TWO} }`, ['policy x2 log undefined true']],
  [`{ <|trailingSlash: 'strict',> ${TWO} }`, ['! removed x2 trailingSlash "ignore" "strict"']],
  [`{ basePath: '/v<1|2>', ${TWO} }`, ['! removed x2 basePath "/v1" "/v2"', 'added x2 basePath "/v1" "/v2"']],
  [
    "{ <|trailingSlash: 'strict',> routes: [get('/a', 'echo'), get('/b', 'echo')<, get('/c', 'echo')|>] }",
    ['! removed x2 trailingSlash "ignore" "strict"', '! removed'],
  ],
  [
    "{ upstreams: { u: { url: 'https://<a|b>.test' } }, routes: [get('/a', proxy('u', '/x')), get('/b', proxy('u', '/y'))] }",
    [/^! target x2 .*a\.test.*b\.test/],
  ],
  [
    "{ upstreams: { u: { url: 'https://<a|b>.test' } }, routes: [get('/', firstOf([proxy('u'), 'echo']))] }",
    [/^! target target.targets.0.*a\.test.*b\.test/],
  ],
  [
    "{ upstreams: { u: { url: 'https://<a|b>.test' } }, routes: [get('/', 'echo', { mirror: { upstream: 'u' } })] }",
    [/^! policy mirror.0.members .*a\.test.*b\.test/],
  ],
  [route("<|auth: { bearer: env('T') }>"), [/^! auth-added /]],
  [
    route("auth: { bearer: env('T')<, forward: { 'x-user': 'id' }|> }", "proxy('https://<a|b>.test')"),
    [/^! target .*reserved \["x-user"\] \[\]$/, /^! policy auth.forward /],
  ],
  [
    "[mount('/a', 'things#<f|g>', { auth: { bearer: env('T')<, forward: { 'x-user': 'id' }|> } })]",
    [/^! target .*reserved.x-user null undefined$/, /^! policy auth.forward /],
  ],
])('%s', async (text, expected) => {
  expect(shown(await report(...edited(text)))).toEqual(
    expected.map((each) => (typeof each === 'string' ? each : expect.stringMatching(each))),
  )
})

test.each([
  ['<|size: number>', true],
  ['<|size?: number>', false],
  ['size: <string|number>', true],
  ["size: <'s'|'s' | 'm'>", false],
  ['size<?|>: number', true],
])('a method whose parameters change as in (%s)', async (parameters, breaking) => {
  const [before, after] = edited(parameters).map((list) => [
    "[get('/', 'Things::a')]",
    { 'src/handlers/things.ts': `export class Things { a(${list}) {} }` },
  ])
  expect(await report(before, after)).toMatchObject({ breaking, changes: [{ kind: 'policy' }] })
})

test('a change is seen though its feature resolves it away', async () => {
  using _ = vi.spyOn(cache, 'resolve').mockReturnValue({})
  expect(shown(await report(...edited("[get('/a', 'echo', { cache: { ttl: <1|2> } })]")))).toEqual([
    expect.stringMatching(/^policy .*ttl 1 2$/),
  ])
})

test('a field that a feature resolves away does not hide behind one that it keeps', async () => {
  using _ = vi.spyOn(cache, 'resolve').mockImplementation(({ ttl }) => ({ ttl }))
  const tables = edited("[get('/a', 'echo', { cache: { ttl: <1|2>, staleIfError: <3|4> } })]")
  expect(shown(await report(...tables))).toEqual([
    expect.stringMatching(/^policy cache.ttl 1 2 \S*staleIfError 3 4$/),
  ])
})

test('credentials in the config stay out of the report', async () => {
  const options = "headers: { request: { set: { authorization: 'Bearer <hush1|hush2>' } } }"
  const found = await report(...edited(route(options, "proxy('https://a.test/?key=<hush3|hush4>')")))
  expect(found.changes).toHaveLength(2)
  expect(JSON.stringify(found)).not.toContain('hush')
})

test('ignore leaves out an option or a part of one, and never a lost route', async () => {
  const tables = edited(
    `{ <|trailingSlash: 'strict',> routes: ${route("meta: { a: <1|2>, b: <1|2> }, timeout: '<1|2>s', cache: <true|false>", PROXY)} }`,
  )
  const found = await report(...tables, { ignore: ['meta.a', 'timeout', 'cache', 'trailingSlash'] })
  expect(shown(found)).toEqual(['! removed trailingSlash "ignore" "strict"', 'option meta.b 1 2'])
  expect(found.notCompared.at(-1)).toMatchObject({
    kind: 'ignored',
    names: expect.arrayContaining(['meta.a']),
  })
})

test('the variables and bindings that routes name, in each environment', async () => {
  const table = `{ cors: { origin: env('SITE') }, routes: [
    get('/a', proxy(env('API'))), get('/b', proxy(\`\${env('API')}/v2\`)),
    get('/c', respond('OTHER'), { rateLimit: 'LIMIT', auth: { bearer: env('TOKEN') } }),
  ] }`
  const environment = (API, limit, SITE = 'https://a.test', OTHER = 1) => ({
    vars: { API, SITE, OTHER },
    ratelimits: [{ name: 'LIMIT', namespace_id: '1', simple: { limit, period: 60 } }],
  })
  const withConfig = (top, env) => [table, { 'wrangler.json': JSON.stringify({ ...top, env }) }]
  const found = await report(
    withConfig(environment('https://a.test', 10), { live: environment('https://a.test', 10) }),
    withConfig(environment('https://b.test', 10, undefined, 2), {
      live: environment('https://a.test', 1e6, '*'),
      fresh: environment('https://c.test', 5),
    }),
  )
  expect(shown(found).sort()).toEqual([
    '! policy in live bindings.LIMIT.simple.limit 10 1000000',
    '! policy x3 in live vars.SITE "https://a.test" "*"',
    '! target x2 vars.API "https://a.test" "https://b.test"',
  ])
  expect(found.notCompared.map(({ kind, names }) => `${kind} ${names}`)).toEqual([
    'secrets TOKEN',
    'wrangler OTHER',
    'wrangler wrangler.json',
    'environments fresh',
  ])
})

test('a referenced schema is compared by its JSON Schema, and named where it has none', async () => {
  const withSchemas = (user, own) => [
    "[post('/a', 'echo', { body: 'schemas#user' }), post('/b', 'echo', { body: 'schemas#own' })]",
    {
      'src/handlers/schemas.ts': `import * as z from 'zod'
        export const user = ${user}
        export const own = { '~standard': { version: 1, vendor: 'own', validate: ${own} } }`,
    },
  ]
  const found = await report(
    withSchemas('z.object({ name: z.string() })', 'String'),
    withSchemas('z.any()', 'Number'),
  )
  expect(shown(found)).toEqual([expect.stringMatching(/^! policy .*body.required \["name"\] undefined/)])
  expect(found.notCompared).toMatchObject([
    { kind: 'code', names: ['src/handlers/schemas.ts'] },
    { kind: 'schemas', names: ['schemas#own'] },
  ])
})

test('inline code is compared, and the files that it imports are named', async () => {
  const table = `[
    get('/a', () => <1|2>), get('/b', () => word),
    post('/c', 'echo', { body: z.string().refine((text) => text === '<a|b>') }),
    post('/d', 'echo#hono', { body: z.string().max(<1|2>) }),
  ]`
  const imports = "import * as z from 'zod'; import { word } from './word.ts'"
  const [before, after] = edited(table).map((text, index) => [
    undefined,
    { 'routes.config.ts': config(text, imports), 'word.ts': `export const word = ${index}` },
  ])
  const found = await report(before, after)
  expect(shown(found)).toEqual([
    '! policy body.maxLength 1 2',
    expect.stringMatching(/^code target /),
    expect.stringMatching(/^code body /),
  ])
  expect(found.notCompared).toMatchObject([{ kind: 'code', names: ['word.ts'] }])
})

test.each([
  ['lift', []],
  ['run', [{ kind: 'code', names: ['routes.config.ts'] }]],
])('under inlineCode %s, an edit outside inline code leaves %j uncompared', async (way, expected) => {
  const sides = edited(`{ inlineCode: '${way}', routes: [get('/a', () => 1), get('/b', respond('<1|2>'))] }`)
  expect((await report(...sides)).notCompared).toMatchObject(expected)
})

test('a file of redirects is named, as its rules are only sampled', async () => {
  const same: Project = ["[redirects('_redirects')]", { _redirects: '/a/* /b' }]
  expect((await report(same, same)).notCompared).toMatchObject([
    { kind: 'redirects', names: [expect.stringContaining('_redirects')] },
  ])
})

test('in the terminal, against a commit of a project with no handlers folder', () => {
  const files = (API, word, ttl) => ({
    'routes.config.ts': config(`[
get('/a', proxy(env('API'))), get('/b', proxy(env('API'))),
get('/c', './app.ts', { meta: { ttl: ${ttl} }, when: { header: { 'x-a': '1' } } })]`),
    'app.ts': "export { default } from './word.ts'",
    'word.ts': `export default () => '${word}'`,
    'wrangler.toml': `[vars]\nAPI = "${API}"`,
  })
  const root = project(undefined, files('https://a.test', 'old', 1))
  const git = (...args: string[]) =>
    run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], dirname(root))
  writeFiles(dirname(root), { '.gitignore': 'node_modules\nhandlers' })
  git('init')
  git('add', '.')
  git('commit', '-m', 'Old')
  writeFiles(root, files('https://b.test', 'new', 2))
  expect(cli(root, 'diff', 'HEAD')).toMatchObject({
    status: 1,
    stdout: `breaking: GET /a has another target, as the variable API has changed
  vars.API: "https://a.test" -> "https://b.test"
  on 2 routes, such as GET /a (routes.config.ts:3)

note: GET /c -H 'x-a: 1' has another meta
  meta.ttl: 1 -> 2
  on GET /c when header x-a is "1" (routes.config.ts:4)

1 breaking change, 1 note.

Not compared:
  Code in files that have changed: word.ts
  The other settings of an edited wrangler config: wrangler.toml
`,
  })
  expect(cli(root, 'diff', 'HEAD', '--ignore', 'vars.API,meta').status).toBe(0)
  expect(cli(root, 'diff', 'HEAD', '--ignore', 'mtea')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Did you mean "meta"?'),
  })
})

test('a fixed notFound is shown with the status that it answers', async () => {
  const { changes } = await report('[]', "{ notFound: respond('gone'), routes: [] }")
  expect(changes).toMatchObject([
    { message: expect.stringContaining('respond(404) instead of the JSON 404') },
  ])
})
