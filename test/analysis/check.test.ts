import { expect, test } from 'vitest'
import { diagnose } from '../support/project.ts'

const AUTH = "{ auth: { bearer: env('T') } }"
const findings = async (routes: string, options = '') =>
  (await diagnose(`{ ${options} routes: [${routes}] }`)).map(
    ({ severity, code, route, example }) =>
      `${severity} ${code} ${route}${example ? ` by ${example.method} ${example.url}` : ''}`,
  )

test.each([
  ["get('/{id:int}', 'echo'), get('/{s:slug}', 'echo')", ['error ambiguous GET /{s:slug} by GET /1']],
  ["get('/{id:int}', 'echo'), get('/{s:slug}', 'echo', { priority: 1 })", []],
  ["get('/{id:int}', 'echo'), get('/{s:alpha}', 'echo'), get('/{u:uuid}', 'echo')", []],
  ["get('/{id:int}/a', 'echo'), get('/{s:slug}/b', 'echo')", []],
  ["get('/{a:uint}', 'echo'), get('/{b:digit}', 'echo')", ['error conflict GET /{b:digit} by GET /1']],
  [
    "get('/{a}', 'echo', { where: { a: /x+y{9}/ } }), get('/{b}', 'echo', { where: { b: /x{7}y+/ } })",
    ['error ambiguous GET /{b} by GET /xxxxxxxyyyyyyyyy'],
  ],
  ["get('/{a}.json', 'echo'), get('/v{b}', 'echo')", ['error ambiguous GET /v{b} by GET /v.json']],
  ["get('/a', 'echo'), get('/a/{b?}', 'echo')", ['error conflict GET /a/{b?} by GET /a']],
  [
    "get('/', 'echo', { host: 'a-{x}.test' }), get('/', 'echo', { host: '{y}-b.test' })",
    ['error ambiguous GET / by GET https://a-b.test/'],
  ],
  [
    "get('/0', 'echo'), get('/1', 'echo'), get('/{b:bit(1)}', 'echo')",
    ['error unreachable GET /{b:bit(1)} by GET /1'],
  ],
  [
    "get('/f', 'echo'), get('/f/{a+}', 'echo'), get('/f/*', 'echo')",
    ['error unreachable GET /f/* by GET /f/x'],
  ],
  ["get('/0', 'echo'), post('/1', 'echo'), get('/{b:bit(1)}', 'echo')", []],
  [
    "get('/{a}', 'echo', { where: { a: /(?!1)\\w+/ } }), get('/{b:slug}', 'echo')",
    ['error ambiguous GET /{b:slug} by GET /x'],
  ],
  [
    "get('/{a}', 'echo', { where: { a: /(?!\\d)\\w+/ } }), get('/{b:uint}', 'echo')",
    ['warning beyond-analysis GET /{b:uint}'],
  ],
  ["get('/{a}', 'echo', { where: { a: /(?!x)[a-z]+/ } }), get('/{b:uint}', 'echo')", []],
  [
    "get('/{a:bit}', 'echo'), get('/{b:uint}', 'echo', { priority: 2 }), get('/{c}', 'echo', { priority: 1, where: { c: /1|x/ } })",
    [expect.stringMatching(/^error ambiguous .* by GET \/1$/)],
  ],
])('%s', async (routes, expected) => expect(await findings(routes)).toEqual(expected))

test('a route hidden by several others together names them all', async () => {
  const [finding] = await diagnose(
    "{ order: 'declared', routes: [\nget('/r', 'echo'),\nall('/r/{x}', 'echo'),\nget('/r/{lang:alpha?}', 'echo')] }",
  )
  expect(finding).toMatchObject({
    line: 5,
    message:
      'This route is unreachable: it is hidden by GET /r (routes.config.ts:3) and ALL /r/{x} (routes.config.ts:4) together.',
    related: [{ line: 3 }, { line: 4 }],
  })
})

test('where reachability is beyond analysis, it says so', async () => {
  expect(
    await findings("get(/\\/(?!!)(\\w+)/, 'echo'), get('/{a:alpha}', 'echo')", "order: 'declared',"),
  ).toEqual(['warning beyond-analysis GET /{a:alpha}'])
})

test.each([
  ["get('/admin/export', 'echo')", ['error unguarded GET /admin/export by GET /admin/export']],
  ["get('/admin/{n:uint}', 'echo')", ['error unguarded GET /admin/{n:uint} by GET /admin/1']],
  ["head('/*', 'echo')", ['error unguarded HEAD /* by HEAD /admin/x']],
  ["get('/admin/a/b', 'echo')", ['warning unguarded GET /admin/a/b by GET /admin/a/b']],
  ["get('/admin/export', 'echo', { auth: false })", []],
  ["group('/admin', { auth: false }, [get('/login', 'echo')])", []],
  [`get('/admin/export', 'echo', ${AUTH})`, []],
  ["get('/*', 'echo'), get('/{a}/x', 'echo'), get('/administrator', 'echo')", []],
])('beside a guarded group, %s', async (route, expected) => {
  expect(await findings(`group('/admin', ${AUTH}, [get('/{page}', 'echo#hono')]), ${route}`)).toEqual(
    expected,
  )
})

test('in declared order, an earlier catch-all takes from a guarded group', async () => {
  expect(
    await findings(
      `get('/{a}/x', 'echo'), group('/admin', ${AUTH}, [all('/*', 'echo')])`,
      "order: 'declared',",
    ),
  ).toEqual(['error unguarded GET /{a}/x by GET /admin/x'])
})
