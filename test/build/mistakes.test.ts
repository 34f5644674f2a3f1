import { describe, expect, test } from 'vitest'
import { config, diagnose } from '../support/project.ts'

const said = ({ message, remedy }) => `${message} ${remedy}`

describe('a mistake in a route names its line, the rule and the remedy', () => {
  test.each([
    ["get('/users/{id', 'echo')", 'never closed'],
    ["get('/users/id}', 'echo')", 'never opened'],
    ["get('/{}', 'echo')", 'not a parameter'],
    ["get('/{a}/x/{a}', 'echo')", '"a" appears twice'],
    ["get('/{a}', 'echo', { host: '{a}.example.com' })", '"a" appears twice'],
    ["get('/{__proto__}', 'echo')", '__proto__'],
    ["get('/{id:unit}', 'echo')", 'Did you mean "uint"?'],
    ["get('/{id:integer}', 'echo')", 'Did you mean "int"?'],
    ["get('/{id:constructor}', 'echo')", 'no parameter type'],
    ["get('/{id:[0-9]{2}}', 'echo')", 'where: { id: /[0-9]{2}/ }'],
    ["get('/:id{[0-9]+}', 'echo')", 'where'],
    ["get('/{id:alpha(5,3)}', 'echo')", 'not a length'],
    ["get('/{id:uuid(3)}', 'echo')", 'takes no length'],
    ["get('/{a}.{b?}', 'echo')", 'whole segment'],
    ["get('/a/*/b', 'echo')", 'last segment'],
    ["get('/a?b=1', 'echo')", 'query'],
    ["get('/100%', 'echo')", '%25'],
    ["get('/a/../b', 'echo')", '".." segment'],
    [
      "get('https://api.example.com:8443/users', 'echo')",
      "Write '/users', and add { host: 'api.example.com' }",
    ],
    ["get(undefined, 'echo')", 'must be text'],
    ["route('GET POST', '/a', 'echo')", 'not a method'],
    ["get('/a', 'echo', { nmae: 'a' })", 'Did you mean "name"?'],
    ["get('/a', 'echo', { order: 'declared' })", 'Move it to defineRoutes()'],
    ["get('/a', 'echo', { priority: '1' })", 'priority must be number'],
    ["get('/a', 'echo', { meta: { at: new Date() } })", 'meta.at must be JSON'],
    ["get('/a', 'echo', { host: 'https://a.example.com' })", 'scheme, port or path'],
    ["get('/{id}', 'echo', { where: { di: /a/ } })", 'Did you mean "id"?'],
    ["get('/{id}', 'echo', { where: { id: '(' } })", 'Invalid regular expression'],
    ["get('/{id:uint}', 'echo', { where: { id: /[a-z]+/ } })", 'no URL fits'],
    ["get('/a', 'ecko#hono')", 'Did you mean "echo"?'],
    ["get('/a', 'echo#honno')", 'Did you mean "hono"?'],
    ["get('/a', 'echo', { use: ['nope#x'] })", 'src/handlers/nope.ts'],
    ["get('/a', 'https://example.com')", 'redirect()'],
    ["get('/a')", 'target is missing'],
    ["get('/a', respond('x', { status: 204 }))", 'cannot have a body'],
    ["get('/a', respond('x', { headers: { a: 'b\\r\\nc: d' } }))", 'on one line'],
    ["get('/a', respond('x', { staus: 200 }))", 'Did you mean "status"?'],
    ["get('/a', redirect('/b', 200))", '301'],
    ["get('/a/{id}', redirect('/b/{ib}'))", 'Did you mean "id"?'],
    ["get('/a/{to}', redirect('https://{to}/'))", "redirect's host"],
    ["get('/a/{to*}', redirect('https://example.com{to}'))", "redirect's host"],
    ["get('/a', redirect('frist'))", 'Did you mean "first"?'],
    ["get('/a', 'echo', { name: 'first' })", 'GET /first/{id} (routes.config.ts:3)'],
    ["get('/first/{other}', 'echo')", 'conflicts with GET /first/{id} (routes.config.ts:3)'],
    ["route(['POST', 'GET'], '/first/:id/', 'echo')", 'conflicts with'],
    ["group('/a', {})", 'list of routes'],
    [`get('${'/a'.repeat(129)}', 'echo')`, '128 segments'],
    [`get('/${'a'.repeat(5000)}', 'echo')`, '4,096 characters'],
    [`get('${Array.from({ length: 30 }, (_, n) => `/{a${n}?}`).join('')}', 'echo')`, '8 optional segments'],
    ["get('/{a:alpha(99999999)}', 'echo')", '2,048 characters'],
    ["get(/\\/(a{999}){999}/, 'echo')", '5000 steps'],
    ["get(/\\/(?!x)(.*)(.*)y/, 'echo')", 'more than linear'],
  ])('%s', async (entry, expected) => {
    const diagnostics = await diagnose(`[\nget('/first/{id}', 'echo', { name: 'first' }),\n${entry},\n]`)
    expect(diagnostics).toMatchObject([
      { severity: 'error', file: 'routes.config.ts', line: 4, route: expect.any(String) },
    ])
    expect(said(diagnostics[0])).toContain(expected)
  })
})

test.each([
  /(a+)+b/,
  /(a*)*/,
  /(a|a)*/,
  /(a|ab|b)+c/,
  /(\w+\s?)+/,
  /(\d{1,3})+/,
  /(?=(x+x+)+y)./,
  /([a-z]|K)+/i,
])('%s is refused as exponential', async (regex) => {
  for (const table of [
    `[get(${regex}, 'echo')]`,
    `[get('/{a}', 'echo', { where: { a: ${regex} } })]`,
    `{ types: { t: { pattern: ${regex} } }, routes: [get('/{a:t}', 'echo')] }`,
  ]) {
    expect((await diagnose(table)).map(said)).toEqual([expect.stringContaining('exponentially')])
  }
})

test.each([/(ab?)+/, /(a|b)*c/, /[a-z]+(-[a-z]+)*/, /(\d+\.)+\d+/, /(a?)*b/, /\p{L}+/u, /.*a.{20}/])(
  '%s is safe',
  async (regex) => {
    expect(await diagnose(`[get('/{a}', 'echo', { where: { a: ${regex} } })]`)).toEqual([])
  },
)

test('every mistake is reported at once, in the file that holds it', async () => {
  const diagnostics = await diagnose(undefined, {
    'routes.config.ts': config(
      `{\n  trailingSlash: 'ignor',\n  notfound: 'echo',\n  routes: [\nget('/{', 'nope'),\nmore,\n] }`,
      "import more from './more.ts'",
    ),
    'more.ts': "import { get } from 'turnout'\n\nexport default [get('/x', 'echo#nope')]",
  })
  expect(diagnostics.map(({ file, line, code }) => `${file}:${line} ${code}`)).toEqual([
    'more.ts:3 missing-export',
    'routes.config.ts:3 option',
    'routes.config.ts:4 unknown-option',
    'routes.config.ts:6 pattern',
    'routes.config.ts:6 missing-module',
  ])
})

test('exports are checked through re-exports and without running the module; a type is no export', async () => {
  const files = {
    'src/handlers/a/index.ts':
      "export * from '../b.js'\nexport type T = 1\nimport page from './page.html'\nthrow new Error(page)",
    'src/handlers/b.ts': 'export const x = () => 1',
  }
  expect(await diagnose("[get('/', 'a#x')]", files)).toEqual([])
  expect(await diagnose("[get('/', 'a#T'), put('/', 'b')]", files)).toMatchObject([
    { code: 'missing-export' },
    { message: 'src/handlers/b.ts has no default export.' },
  ])
})

test.each([
  ['\n\nexport default {{', 3, 'Expected'],
  ['\nconst a = null\na.b()', 3, 'threw TypeError'],
  ["\nimport { gett } from 'turnout'\nexport default gett()", 2, 'Did you mean "get"?'],
  ['export const routes = []', 1, 'export default defineRoutes'],
  [config("['/a']"), 2, 'not a route'],
  [config('(() => { const list = []; list.push(list); return list })()'), 2, 'limit'],
  [config("Array(100001).fill(get('/a', 'echo'))"), 2, '100,000 routes'],
  [
    config("[Array.from({ length: 5000 }).reduce((inner) => group('', [inner]), get('/', 'echo'))]"),
    2,
    '64 levels',
  ],
  [config('{ meta: (() => { const a = {}; a.a = a; return a })(), routes: [] }'), 2, 'contain itself'],
])('a broken config is one finding: %#', async (text, line, expected) => {
  const diagnostics = await diagnose(undefined, { 'routes.config.ts': text })
  expect(diagnostics).toMatchObject([{ file: 'routes.config.ts', line }])
  expect(said(diagnostics[0])).toContain(expected)
})
