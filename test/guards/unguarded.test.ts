import { expect, test } from 'vitest'
import { showExample } from '../../src/model/address.ts'
import { GITHUB } from '../support/github.ts'
import { diagnose } from '../support/project.ts'

const PRELUDE = {
  A: "auth: { bearer: env('A') }",
  B: "auth: { bearer: env('B') }",
  AB: "auth: { bearer: [env('B'), env('A')] }",
  U: "'https://u.test'",
}
const FILES = {
  'src/handlers/app.ts': `
    export const h = () => 1, other = () => 2, gate = (c, next) => next()
    export const alias = h, sameGate = gate
    export default { fetch: () => new Response() }`,
  'src/handlers/barrel.ts': "export { h as renamed } from '@/handlers/app'",
  'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
}

/** `$A` and the like stand for the texts of the prelude. */
async function findings(table: string, files = {}) {
  const text = (table.includes('routes:') ? `{ ${table} }` : `{ routes: [${table}] }`).replace(
    /\$(\w+)/g,
    (_, name) => PRELUDE[name],
  )
  return (await diagnose(text, { ...FILES, ...files })).map(
    ({ severity, code, route, example }) =>
      `${severity} ${code} ${route ?? 'table'}${example ? ` by ${showExample(example)}` : ''}`,
  )
}
const warns = (text: string) => [`warning unguarded ${text}`]
const loose = (text: string) => [`warning loose-path ${text}`]
const jwt = (more: string) => `auth: { jwt: { secret: env('S'), issuer: 'i', audience: 'a', ${more} } }`

test.each([
  ["get('/u/{id}', 'app#h', { $A }), get('/u/{id:uint}', 'app#h')", warns('GET /u/{id:uint} by GET /u/1')],
  ["get('/a', 'app#h', { $A }), get('/b', 'app#alias')", warns('GET /b by GET /b')],
  ["get('/a', './src/handlers/app.ts#h', { $A }), post('/b', 'barrel#renamed')", warns('POST /b by POST /b')],
  ["get('/u/{id}', 'app#h', { $A }), get('/u/login', 'app#other')", []],
  ["get('/a', 'app#h', { $A }), get('/b', 'app#h', { auth: false })", []],
  ["get('/a', 'app#h', { $A }), get('/b', 'app#h', { intended: ['unguarded'] })", []],
  ["group('/a', { $A }, [get('/', 'app#h')]), group('/b', { $B }, [get('/', 'app#h')])", []],
  [
    "group('/g', { auth: false }, [get('/a', 'app#h', { $A }), get('/b', 'app#h')])",
    warns('GET /g/b by GET /g/b'),
  ],
  ["$AB, routes: [get('/a', 'app#h', { $A }), get('/b', 'app#h')]", warns('GET /b by GET /b')],
  ["$A, routes: [get('/a', 'app#h', { $AB }), get('/b', 'app#h')]", []],
  [
    "$A, routes: [get('/a', 'app#h', { auth: { bearer: { me: env('A') }, realm: 'r' } }), get('/b', 'app#h')]",
    [],
  ],
  [
    `${jwt('')}, routes: [get('/a', 'app#h', { ${jwt("scopes: ['x']")} }), get('/b', 'app#h')]`,
    warns('GET /b by GET /b'),
  ],
  [
    `${jwt("scopes: ['x', 'y']")}, routes: [get('/a', 'app#h', { ${jwt("scopes: ['x']")} }), get('/b', 'app#h')]`,
    [],
  ],
  ["get('/a', 'app#h', { use: 'app#gate' }), get('/b', 'app#h')", warns('GET /b by GET /b')],
  ["get('/a', 'app#h', { use: 'app#gate' }), group('/b', { use: 'app#sameGate' }, [get('/', 'app#h')])", []],
  ["$A, notFound: 'app#h', routes: [get('/a', 'app#h')]", warns('notFound by GET /x')],
  ["$A, notFound: 'app#h', routes: [all('/*', 'app#h')]", []],
  ["get('/a', 'app#h', { $A, when: { header: { x: '1' } } }), get('/a', 'app#h')", warns('GET /a by GET /a')],
])('code: %s', async (table, expected) => expect(await findings(table)).toEqual(expected))

const OUTER = "get('/a/{x}', rewrite('/b/{x}'), { $A })"

test.each([
  [
    `${OUTER}, get('/b/{x:alpha}', 'app#h', { $A }), get('/b/{x}', 'app#other')`,
    /^warning unguarded GET \/b\/\{x\} /,
  ],
  [
    `${OUTER}, get('/b/{x:uint}', 'app#h'), get('/b/{x}', 'app#other', { $A })`,
    /^warning unguarded GET \/b\/\{x:uint\} /,
  ],
])('each route that a rewrite may lead to: %s', async (table, expected) =>
  expect(await findings(table)).toEqual([expect.stringMatching(expected)]),
)

const ADMIN = "group('/admin', { $A }, [get('/users', proxy($U))])"
const WHOLE = "all('/admin/{rest*}', proxy($U), { $A })"

test.each([
  [`${ADMIN}, all('/{rest*}', proxy($U))`, warns('ALL /{rest*} by DELETE /admin/users')],
  [`${ADMIN}, post('/{rest*}', proxy($U))`, warns('POST /{rest*} by POST /admin/users')],
  [`${ADMIN}, all('/{rest*}', proxy($U), { auth: false })`, []],
  [`${ADMIN}, all('/{rest*}', proxy('https://other.test'))`, []],
  [
    `${ADMIN}, group('/p', { $B }, [all('/{rest*}', proxy($U, '/{rest}'))])`,
    warns('ALL /p/{rest*} by GET /p/admin/users'),
  ],
  [`methodNotAllowed: proxy($U), routes: [${ADMIN}]`, warns('methodNotAllowed by DELETE /admin/users')],
  [`${WHOLE}, all('/{rest*}', proxy($U))`, loose('ALL /{rest*} by GET /Admin/x')],
  [
    `caseSensitive: false, routes: [${WHOLE}, all('/{rest*}', proxy($U))]`,
    loose('ALL /{rest*} by GET //admin/x'),
  ],
  [`caseSensitive: false, mergeSlashes: true, routes: [${WHOLE}, all('/{rest*}', proxy($U))]`, []],
  [`notFound: proxy($U), routes: [${WHOLE}]`, loose('notFound by GET /Admin/x')],
  [`${ADMIN}, get('/{rest*}', proxy($U))`, loose('GET /{rest*} by GET /Admin/users')],
  [`${WHOLE}, all('/{rest*}', proxy($U), { intended: ['loose-path'] })`, []],
  [`${WHOLE}, all('/{rest*}', proxy($U), { auth: false })`, []],
  [`${WHOLE}, all('/v1/{rest*}', proxy($U, '/{rest}'))`, warns('ALL /v1/{rest*} by GET /v1/admin/x')],
  [
    `${WHOLE}, all('/v1/{rest*}', proxy($U, '/{rest}')), all('/v1/admin/*', respond('no'))`,
    loose('ALL /v1/{rest*} by GET /v1/Admin/x'),
  ],
  [`${WHOLE}, all('/v1/{rest*}', proxy($U, '/public/{rest}'))`, []],
  [`${WHOLE}, get('/{b}/in/{a}', proxy($U, '/{a}/{b}'))`, warns('GET /{b}/in/{a} by GET /x/in/admin')],
  [`${WHOLE}, get('/{b}/in/{a:uint}', proxy($U, '/{a}/{b}'))`, []],
  [
    `upstreams: { u: { url: 'https://U.test:443/admin/' } }, routes: [${WHOLE}, get('/x', proxy('u'))]`,
    warns('GET /x by GET /x'),
  ],
  [
    "notFound: proxy($U), routes: [all('/api/{rest*}', proxy($U, '/v1/{rest}'), { $A })]",
    warns('notFound by GET /v1/x'),
  ],
  ["get('/items', proxy($U)), post('/items', proxy($U), { $A })", []],
  ["get('/{rest*}', proxy($U)), post('/items', proxy($U), { $A })", []],
  ["all('/{rest*}', proxy($U), { $A }), get('/health', proxy($U)), all('/public/*', proxy($U))", []],
  [
    "get('/u/{id}', proxy($U), { $A }), get('/u/{id:uint}', proxy($U))",
    warns('GET /u/{id:uint} by GET /u/1'),
  ],
  [
    "all('/*', proxy($U), { $A, host: 'a.test' }), all('/*', proxy($U), { host: 'b.test' })",
    warns('ALL /* by GET https://b.test/x'),
  ],
  [
    "all('/a', proxy($U), { $A, when: { header: { x: false } } }), all('/*', proxy($U))",
    [expect.stringContaining("by GET /a -H 'x:")],
  ],
  ["mount('/admin', 'app', { $A }), mount('/open', 'app')", warns('ALL /open/* by GET /open/x')],
  ["mount('/admin', 'app', { $A, stripPrefix: false }), mount('/open', 'app', { stripPrefix: false })", []],
])('paths: %s', async (table, expected) => expect(await findings(table)).toEqual(expected))

const onHost = (host: string, path: string) =>
  `group('/admin', { $A, host: 'a.test' }, [get('/{page}', 'app#h')]), get('${path}', 'app#other', { host: '${host}' })`

test.each([
  [onHost('b.test', '/admin/a/b'), []],
  [onHost('b.test', '/admin/export'), []],
  [onHost('a.test', '/admin/a/b'), warns('GET /admin/a/b by GET https://a.test/admin/a/b')],
  [
    onHost('*.test', '/admin/export'),
    ['error unguarded GET /admin/export by GET https://a.test/admin/export'],
  ],
  [
    "$B, routes: [group('/admin', { $A }, [get('/{page}', 'app#h')]), get('/admin/export', 'app#other')]",
    warns('GET /admin/export by GET /admin/export'),
  ],
  [
    "$A, routes: [group('/admin', { $AB }, [get('/{page}', 'app#h')]), get('/admin/export', 'app#other')]",
    [],
  ],
])('groups: %s', async (table, expected) => expect(await findings(table)).toEqual(expected))

const PURGE = "post('/purge', 'Admin::purge', { $A })"
const LEFT_OUT = "fallbacks({ except: ['Admin'] })"
const reports = (text: string) => ({ 'src/handlers/reports.ts': text })
const refuses = (path: string) => [`error unguarded ALL ${path}/* by GET ${path}/x`]

test.each([
  [`${PURGE}, ${LEFT_OUT}`, {}, []],
  [
    `${PURGE}, ${LEFT_OUT}`,
    reports("import { Admin } from '@/handlers/admin'; export class Reports extends Admin {}"),
    refuses('/reports/purge'),
  ],
  [
    `${PURGE}, ${LEFT_OUT}`,
    reports("import { Admin } from './admin'; export class Reports extends Admin { purge() {} }"),
    [],
  ],
  [
    "post('/purge', 'reports#Admin.purge', { $A }), fallbacks()",
    reports("export * from './admin'"),
    refuses('/admin/purge'),
  ],
  [`$AB, routes: [${PURGE}, fallbacks()]`, {}, refuses('/admin/purge')],
  [`$A, routes: [${PURGE}, fallbacks()]`, {}, []],
  [`${PURGE}, fallbacks({ auth: false })`, {}, refuses('/admin/purge')],
  [`${PURGE}, fallbacks({ $B })`, {}, warns('ALL /admin/purge/* by GET /admin/purge/x')],
  ["post('/purge', 'Admin::purge', { use: 'app#gate' }), fallbacks()", {}, refuses('/admin/purge')],
  [`${PURGE}, controller('admin')`, {}, warns('GET /admin/purge by GET /admin/purge')],
  [`${PURGE}, all('/do/{action}/*', { controller: 'Admin' }, { syntax: 'cake' })`, {}, refuses('/do/purge')],
])('fallbacks: %s %j', async (table, files, expected) => {
  expect(
    await findings(table, { 'src/handlers/admin.ts': 'export class Admin { purge() {} }', ...files }),
  ).toEqual(expected)
})

const GUARDED = "all('/admin/*', 'app#h', { $A })"
const REPORT = warns('ALL /admin/* by GET /admin/report.txt')
const wrangler = (config: object) => ({
  'wrangler.json': JSON.stringify(config),
  'public/admin/report.txt': '',
  'public/page.html': '',
})
const assets = (more = {}) => wrangler({ assets: { directory: 'public', ...more } })

test.each([
  [GUARDED, assets(), REPORT],
  [GUARDED, assets({ run_worker_first: true }), []],
  [GUARDED, assets({ run_worker_first: ['/admin/*'] }), []],
  [GUARDED, assets({ run_worker_first: ['/api/*'] }), REPORT],
  [GUARDED, assets({ run_worker_first: ['/api/*', '!/admin/report.txt'] }), []],
  [GUARDED, assets({ directory: 'not-built-yet' }), []],
  [GUARDED, { ...assets(), 'public/.assetsignore': '*.txt\r\n' }, []],
  [
    GUARDED,
    { ...assets(), 'public/.assetsignore': Buffer.from('caf\xe9', 'latin1') },
    ['warning wrangler table'],
  ],
  [GUARDED, { 'wrangler.toml': Buffer.from('# caf\xe9', 'latin1') }, ['warning encoding table']],
  [GUARDED, { 'wrangler.json': 'null' }, []],
  [
    GUARDED,
    wrangler({
      assets: 'public',
      vars: 1,
      env: { a: null, b: 'c' },
      migrations: [null],
      services: {},
      exports: { A: null },
    }),
    [],
  ],
  [GUARDED, wrangler({ env: { live: { assets: { directory: 'public' } } } }), REPORT],
  ["all('/admin/*', 'app#h', { $A, host: 'a.test' })", assets(), REPORT],
  [
    "group('/admin', { $A }, [get('/users', 'app#h')])",
    assets(),
    warns('group /admin by GET /admin/report.txt'),
  ],
  ["get('/page', 'app#h', { $A })", assets(), warns('GET /page by GET /page')],
  ["get('/page', 'app#h', { $A })", assets({ html_handling: 'none' }), []],
  ["$A, routes: [get('/api', 'app#h')]", assets(), []],
  [GUARDED, wrangler({ cache: { enabled: true } }), ['warning wrangler-cache table']],
  [GUARDED, wrangler({ cache: { enabled: true }, exports: { default: { cache: { enabled: false } } } }), []],
  ["get('/', 'app#h')", wrangler({ cache: { enabled: true } }), []],
  ["get('/', 'app#h')", { 'wrangler.toml': 'a = ' }, ['warning wrangler table']],
])('wrangler: %s %j', async (table, files, expected) =>
  expect(await findings(table, files)).toEqual(expected),
)

test('the finding about an asset names the file and the setting', async () => {
  const [{ message, remedy }] = await diagnose(
    `{ routes: [all('/admin/*', 'echo', { ${PRELUDE.A} })] }`,
    assets(),
  )
  expect(message).toContain('public/admin/report.txt')
  expect(remedy).toContain('run_worker_first to true, or to a list with "/admin/*"')
})

test.each([
  ["get('/a', redirect('/a/'))", 'GET /a by GET /a'],
  ["get('/a', redirect('a'), { name: 'a' })", 'GET /a by GET /a'],
  ["get('/{rest*}', redirect('/en/{rest}'))", 'GET /{rest*} by GET /x'],
  [
    "get('/a/{x}', redirect('/b/{x}')), get('/b/{y}', redirect('/a/{y}')), get('/c', redirect('/a/1'))",
    'GET /a/{x} by GET /a/x',
  ],
  ["get('/a', redirect('https://a.test/a'), { host: 'a.test' })", 'GET /a by GET https://a.test/a'],
  ["get('/{rest*}', redirect('/en/{rest}')), get('/en/*', 'echo')"],
  ["get('/a/{rest*}', redirect('/{rest}'))"],
  ["post('/a', redirect('/a', 303)), get('/a', 'echo')"],
  ["get('/a', redirect('https://elsewhere.test/a'))"],
  ["get('/a', redirect('/a?lang=en'), { when: { query: { lang: false } } })"],
  ["trailingSlash: 'strict', routes: [get('/a', redirect('/a/'))]"],
])('redirects: %s', async (table, ...expected) => {
  expect(await findings(table)).toEqual(expected.map((text) => `warning redirect-loop ${text}`))
})

test("GitHub's table, proxied with open reads and guarded writes, gives no finding", async () => {
  const routes = GITHUB.map(
    ([method, pattern]) => `route('${method}', '${pattern}', proxy($U), { ${method === 'GET' ? '' : '$A'} })`,
  )
  expect(await findings(routes.join())).toEqual([])
})
