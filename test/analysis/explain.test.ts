import { expect, test } from 'vitest'
import { explain } from '../../src/reports/explain/explain.ts'
import { loadProbe } from '../../src/reports/explain/load-probe.ts'
import { cli, compileProject, project } from '../support/project.ts'

const root = project(
  `{ cors: { origin: '*' }, use: ['boom#mw'], upstreams: { api: { targets: [env('API'), env('SECRET_URL'), { service: 'S' }] } }, routes: [
    get('/users/{id:uint}', 'boom', { name: 'user', auth: { bearer: env('T') } }),
    get('/users/{name}', 'boom'),
    get('/users/{id:uuid}', 'boom'),
    put('/users/{id}', 'boom'),
    get('/users/{id}', 'boom', { host: 'a.test' }),
    all('/api/{rest*}', proxy('api', '/v2/{rest}')),
    get('/old/{id}', redirect('user')),
  ] }`,
  {
    'src/handlers/boom.ts': "throw new Error('ran')\nexport default 1\nexport const mw = 1",
    'wrangler.json': JSON.stringify({
      vars: { API: 'https://api.test/base/' },
      services: [{ binding: 'S' }],
    }),
  },
)

test('a match, in the terminal', () => {
  expect(cli(root, 'explain', 'get', '/x/../users/42?a=1')).toMatchObject({
    status: 0,
    stdout: `Request      GET /x/../users/42?a=1
             matched as /users/42
Route        GET /users/{id:uint} (routes.config.ts:3)
             named user
Values       id = 42
Stages       1. cors: *
             2. auth: bearer
             3. use: boom#mw
Target       boom
Near misses  GET /users/{name} (routes.config.ts:4)
               it fits too, but at segment 2 a typed parameter beats a plain parameter
             PUT /users/{id} (routes.config.ts:6)
               it takes PUT, not GET
             GET a.test/users/{id} (routes.config.ts:7)
               it is for the host a.test, not localhost
             GET /users/{id:uuid} (routes.config.ts:5)
               segment 2, "42", does not fit {id} (uuid)
`,
  })
})

test("a proxy's exact URLs, from the wrangler config's vars", () => {
  expect(
    JSON.parse(cli(root, 'explain', 'POST', 'https://g.test/api/a%2Fb/?q=%20', '--json').stdout).upstreamUrls,
  ).toEqual([
    'https://api.test/base/v2/a%2Fb/?q=%20',
    // biome-ignore lint/suspicious/noTemplateCurlyInString: how an unknown variable is shown
    '${SECRET_URL}/v2/a%2Fb/?q=%20',
    'https://g.test/v2/a%2Fb/?q=%20 (service S)',
  ])
})

test.each([
  [
    'GET',
    '/usres/42',
    {
      route: null,
      status: 404,
      stages: [{ stage: 'cors' }, { stage: 'use' }],
      nearMisses: expect.arrayContaining([
        expect.objectContaining({ name: 'user', reason: 'segment 1, "usres", is not "users"' }),
      ]),
    },
  ],
  ['DELETE', '/users/a', { route: null, status: 405, allow: ['GET', 'HEAD', 'PUT', 'OPTIONS'] }],
  ['OPTIONS', '/users/a', { status: 204 }],
  ['HEAD', 'https://A.test/users/a', { route: { line: 7 }, params: { id: 'a' } }],
  ['GET', '/old/1?a', { status: 301, location: '/users/1?a' }],
  ['GET', '/users/%E9', { status: 400, route: null }],
  [
    'GET',
    '/users/9007199254740993',
    { status: 400, route: { name: 'user' }, error: 'Bad Request: id is too large.' },
  ],
  ['PUT', '/api/x/../..%2Fy', { status: 400, upstreamUrls: undefined }],
])('%s %s', async (method, url, expected) => {
  const compiled = await compileProject(root)
  expect(await explain(compiled, await loadProbe(compiled), method, url)).toMatchObject(expected)
})

test.each([[['/users']], [['/users', 'GET']], [['GET', 'http://']], [['GET', '/', '--env', 'nope']]])(
  'explain %j is a wrong call',
  (args) => {
    expect(cli(root, 'explain', ...args).status).toBe(2)
  },
)

test("a proxy's star gives one argument per segment, as any route's does", () => {
  const own = project("[all('/api/*', proxy('https://api.test'))]")
  expect(JSON.parse(cli(own, 'explain', 'GET', '/api/a/b', '--json').stdout).args).toEqual(['a', 'b'])
})

async function explainIn(table: string, method: string, url: string, options = {}) {
  const compiled = await compileProject(project(table))
  return explain(compiled, await loadProbe(compiled), method, url, options)
}

test.each([
  ["notFound: respond('app', { status: 200 })", 'GET /b', { answeredBy: 'notFound', status: 200 }],
  [
    "notFound: respond({ error: { message: 'x' } }, { status: 410 })",
    'GET /b',
    { status: 410, error: undefined },
  ],
  ["notFound: respond('lost')", 'GET /b', { status: 404 }],
  [
    "notFound: redirect('/a', 302)",
    'GET /b',
    { answeredBy: 'notFound', target: 'redirect(/a, 302)', status: 302 },
  ],
  ["notFound: 'echo'", 'GET /b', { answeredBy: 'notFound', target: 'echo', status: undefined }],
  ["notFound: proxy('https://a.test')", 'GET /b', { status: undefined, upstreamUrls: ['https://a.test/b'] }],
  ["notFound: 'echo'", 'PUT /a', { answeredBy: undefined, target: undefined, status: 405 }],
  [
    "methodNotAllowed: 'echo'",
    'PUT /a',
    { answeredBy: 'methodNotAllowed', status: undefined, allow: ['GET', 'HEAD', 'OPTIONS'] },
  ],
])('with %s, %s', async (option, request, expected) => {
  expect(
    await explainIn(`{ ${option}, routes: [get('/a', respond(1))] }`, ...request.split(' ')),
  ).toMatchObject(expected)
})

test('a preflight is answered by cors, and never reaches the target', async () => {
  const headers = new Headers({ origin: 'https://a.test', 'access-control-request-method': 'PUT' })
  expect(
    await explainIn("[put('/a', 'echo', { cors: { origin: '*' } })]", 'OPTIONS', '/a', { headers }),
  ).toMatchObject({
    route: { methods: ['PUT'] },
    preflight: true,
    target: undefined,
    status: 204,
  })
})

test('headers and cf fields choose the route, and a near miss names its unmet condition', () => {
  const own = project(`[
    get('/a', respond(1)),
    get('/a', respond(2), { when: { header: { 'x-plan': 'pro' }, cf: { 'bot.score': 1 } } }),
    get('/a', respond(3), { when: { cookie: { beta: true }, query: { v: '2' } } }),
  ]`)
  expect(cli(own, 'explain', 'GET', '/a?v=1', '-H', 'X-Plan: pro', '--cf', 'bot.score=1').stdout).toBe(
    `Request      GET /a?v=1
Route        GET /a when cf bot.score is "1" and header x-plan is "pro" (routes.config.ts:4)
Target       respond(200)
Answer       200
Near misses  GET /a (routes.config.ts:3)
               it fits too, but the winner has more conditions, counting headers first
             GET /a when cookie beta is present and query v is "2" (routes.config.ts:5)
               it is only for requests whose cookie beta is present (here absent) and query v is "2" (here "1")
`,
  )
  expect(cli(own, 'explain', 'GET', '/a', '-H', 'no colon').status).toBe(2)
})
