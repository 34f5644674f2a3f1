import { expect, test } from 'vitest'
import { diffReport } from '../../../src/reports/diff/report.ts'
import { Side } from '../../../src/reports/diff/side.ts'
import { buildProject, cli, compileProject, diagnose, project } from '../../support/project.ts'
import { bundle } from '../../support/workerd.ts'

const table = (upstream: string, routes = "get('/', proxy('u'))") =>
  `{ upstreams: { u: { ${upstream} }, v: { url: 'https://v.test' } }, routes: [${routes}] }`
const URL = "url: 'https://u.test'"
const AUTH = "{ auth: { bearer: env('T') } }"

test.each([
  [table(`${URL}, origin: true`), 'error option'],
  [table(`${URL}, cookies: true`), 'error option'],
  [table(`${URL}, query: { set: { a: from.param('id') } }`), 'error option'],
  [
    table(
      `${URL}, query: { set: { a: from.param('id') } }`,
      "get('/', proxy('u')), get('/{id}', proxy('u'))",
    ),
    '',
  ],
  [table(`${URL}, headers: { set: { host: 'b.test' } }`), 'warning host-header'],
  [table(`${URL}, cf: { cacheTtl: 60 }`, `get('/', proxy('u'), ${AUTH})`), 'warning shared-cache'],
  [table(`${URL}, cf: { cacheTtl: 60 }`), ''],
  [table(URL, "get('/', firstOf([]))"), 'error option'],
  [table(URL, "get('/', firstOf([proxy('u'), proxy('w')]))"), 'error upstream'],
  [table(URL, "get('/', firstOf([proxy('u'), 7]))"), 'error target'],
  [table(URL, "post('/', firstOf([proxy('u'), proxy('v')]))"), 'warning first-only'],
  [table(URL, "get('/', 'echo', { mirror: { upstream: 'w' } })"), 'error upstream'],
  [table(URL, "get('/', 'echo', { mirror: { upstream: 'u', percent: 101 } })"), 'error option'],
  ...[
    "firstOf([proxy('v'), proxy('u', '/{rest}')])",
    "proxy('v', '/{rest}'), { mirror: { upstream: 'u' } }",
  ].map((open) => [
    table(URL, `all('/admin', proxy('u'), ${AUTH}), all('/open/{rest*}', ${open})`),
    'warning unguarded',
  ]),
])('check: %s gives "%s"', async (text, expected) => {
  const found = (await diagnose(text)).map(({ severity, code }) => `${severity} ${code}`)
  expect([...new Set(found)].join()).toBe(expected)
})

test('explain shows every URL that may be asked, and no secret', () => {
  const root = project(
    table(
      "origin: true, query: { remove: ['b'], set: { key: 'hush' } }",
      "get('/{id}', firstOf([proxy('u'), 'echo', proxy('v', '/old/{id}')]), { mirror: { upstream: 'v', percent: 5 } })",
    ),
  )
  expect(JSON.parse(cli(root, 'explain', 'GET', '/7?a&b', '--json').stdout)).toMatchObject({
    target: 'firstOf(proxy(u), echo, proxy(v, /old/{id}))',
    stages: [{ stage: 'mirror', detail: '5% of requests to v' }],
    upstreamUrls: ["http://localhost/7?a&key=*** (the zone's origin)", 'https://v.test/old/7?a&b'],
  })
})

test.each([
  [
    table("targets: [{ url: 'https://a.test', weight: <1|0> }, { url: 'https://b.test', weight: <0|1> }]"),
    [true],
  ],
  [table("targets: [{ url: 'https://a.test', weight: <1|2> }, 'https://b.test']"), [false]],
  [table(`${URL}, headers: { remove: [<'cookie'|>] }`), [true]],
  [table(`${URL}, headers: { set: { 'x-api-key': '<hush1|hush2>' } }`), [false]],
  [table(`${URL}, query: { set: { key: '<hush1|hush2>' } }`), [true]],
  [table(`${URL}, deadline: <1000|'1s'>`), []],
  [table(URL, "get('/', 'echo', { <|mirror: { upstream: 'u' }> })"), [true]],
  [table(URL, "get('/', firstOf([proxy('u'), <|proxy('v')>]))"), [false]],
  [table(URL, "get('/', firstOf([proxy('u'), proxy('v', '/<a|b>')]))"), [true]],
])('diff: in %s, what is breaking is %j', async (text, expected) => {
  const sides = ['$1', '$2'].map(async (side) => {
    const { table, ranking, build } = await compileProject(project(text.replace(/<(.*?)\|(.*?)>/g, side)))
    return new Side(table, ranking, build)
  })
  const { changes } = await diffReport(...(await Promise.all(sides)), {})
  expect(changes.map(({ breaking }) => breaking)).toEqual(expected)
  expect(JSON.stringify(changes)).not.toContain('hush')
})

// Text that survives minifying, and that only the part holds.
const MARKS = {
  headers: /"; ":", "/,
  query: /\{allow:[\w$]+,remove:/,
  cookies: /__Host-/,
  follow: /redirected more/,
  mirror: /A mirror failed/,
  context: /c\.var\.proxy:/,
}

test.each([
  [table(URL), []],
  [table(`${URL}, headers: { remove: ['a'] }, cookies: 'map'`), ['headers', 'cookies']],
  [table(`${URL}, query: { remove: ['a'] }, followRedirects: true`), ['query', 'follow']],
  [table(URL, "get('/', 'echo', { mirror: { upstream: 'u' } })"), ['mirror']],
  [table(URL, "get('/', (c) => c.var.proxy('u'))"), ['headers', 'query', 'context']],
])('%s bundles only %j', async (text, parts) => {
  const script = await bundle(await buildProject(project(text)))
  expect(Object.keys(MARKS).filter((name) => MARKS[name].test(script))).toEqual(parts)
})
