import { globSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import MagicString from 'magic-string'
import { parseSync } from 'oxc-parser'
import { beforeAll, expect, test } from 'vitest'
import { tuneFunctions } from '../../src/compiler/emit/tune-functions.ts'
import { descend, isFunction } from '../../src/project/lift/syntax-tree.ts'
import { bearer, signer } from '../support/callers.ts'
import { buildProject, project, REPO } from '../support/project.ts'
import { echo, useUpstream } from '../support/upstream.ts'
import { bundle, startWorkerd } from '../support/workerd.ts'

const upstream = useUpstream()
const key = await signer('RS256', 'one')
const asCaller = bearer(await key.sign({ sub: 'ada', iss: 'me', aud: 'api' }), { origin: 'https://app.test' })

function publishKey() {
  upstream.respond = (request, response) =>
    request.url === '/keys' ? response.end(JSON.stringify({ keys: [key.jwk] })) : echo(request, response)
}

let root: string
beforeAll(async () => {
  root = await buildProject(
    project(`{
      requestId: true,
      cors: { origin: 'https://app.test' },
      auth: { jwt: { jwks: '${upstream.url}/keys', issuer: 'me', audience: 'api' } },
      routes: [
        get('/orders/{id}', proxy('${upstream.url}'), { name: 'order' }),
        post('/orders', proxy('${upstream.url}'), { body: { type: 'object' } }),
      ],
    }`),
  )
})

/** The functions of a script that V8 compiles at once. */
const earlyIn = (script: string) =>
  descend(parseSync('script.js', script).program, () => true)
    .filter((node) => node.type === 'ParenthesizedExpression' && isFunction(node.expression))
    .map((node) => node.expression)

test('the marks are still there in the installed package', () => {
  const marksIn = (folder: string, ending: string) =>
    globSync(`**/*.${ending}`, { cwd: join(REPO, folder), exclude: ['**/*.d.ts'] })
      .map((file) => [
        file.slice(0, -3),
        readFileSync(join(REPO, folder, file), 'utf8').match(/^\/\/ @early$/gm)?.length,
      ])
      .filter(([, count]) => count)
      .sort()
  expect(marksIn('src', 'ts').length).toBeGreaterThan(20)
  expect(marksIn('dist', 'js')).toEqual(marksIn('src', 'ts'))
})

test("no other package's code is changed", () => {
  const parts = readFileSync(join(root, '.turnout/worker.js'), 'utf8').split(/^(?=\/\/ \S+\.[jt]s$)/m)
  const ofJose = parts.filter((part) => /^\S+ \S*\/jose\//.test(part))
  expect(ofJose.length).toBeGreaterThan(3)
  expect(ofJose.filter((part) => part.includes('unnamed('))).toEqual([])
})

test("the functions that are marked run by a gateway's first answer", async () => {
  publishKey()
  const file = join(root, '.turnout/worker.js')
  const script = readFileSync(file, 'utf8')
  const watched = new MagicString(script)
  const early = earlyIn(script)
  const outermost = early.filter(
    (each) => !early.some(({ start, end }) => start < each.start && each.end <= end),
  )
  const named = outermost.flatMap(({ start, body }) => {
    const name = /(\w+)(?: =|:) \/\* @__PURE__ \*\/ unnamed\($/.exec(script.slice(start - 80, start - 1))?.[1]
    if (!name) return []
    const note = `(globalThis.ran ??= []).push(${start})`
    if (body.type === 'BlockStatement') watched.appendRight(body.start + 1, `${note};`)
    else watched.appendRight(body.start, `(${note}, `).prependLeft(body.end, ')')
    return { name, start }
  })
  writeFileSync(join(root, '.turnout/watched.js'), watched.toString())
  await using gateway = await startWorkerd(
    await bundle(
      root,
      `import worker from './.turnout/watched.js'
       export default { fetch: async (...args) => Response.json([(await worker.fetch(...args)).status, ran]) }`,
    ),
  )
  const [status, ran] = await gateway.json('/orders/7', asCaller)
  expect(status).toBe(200)
  expect(named.length).toBeGreaterThan(50)
  expect(named.filter(({ start }) => !ran.includes(start)).map(({ name }) => name)).toEqual([])
})

test("wrangler's bundling leaves them in their parentheses", async () => {
  expect(earlyIn(await bundle(root)).length).toBeGreaterThan(80)
})

test("a returning caller's request has wrangler name no function but Hono's one", async () => {
  publishKey()
  const watch = `const { defineProperty } = Object
     globalThis.named = []
     Object.defineProperty = (on, key, how) => (key === 'name' && named.push(how.value), defineProperty(on, key, how))`
  const entry = `import worker from './.turnout/worker.js'
    export default { async fetch(...args) {
      named = []
      return Response.json([(await worker.fetch(...args)).status, named])
    } }`
  await using gateway = await startWorkerd(`{${watch}}\n${await bundle(root, entry)}`)
  const headers = { ...asCaller.headers, 'content-type': 'application/json' }
  for (const [path, init] of [
    ['/orders/7', asCaller],
    ['/orders', { method: 'POST', headers, body: '{}' }],
  ]) {
    expect((await gateway.json(path, init))[1].length).toBeGreaterThan(0)
    expect(await gateway.json(path, init)).toEqual([200, ['#cachedBody']])
  }
})

test('a function can still be called above its declaration, and methods are left alone', async () => {
  const text = `export const found = [outer(), new Counter().next(), { get one() { return 1 } }.one]
    // @early
    export function outer() { return inner(); function inner() { return 'inner' } }`
  const counter = 'class Counter { next() { const step = () => 2; return step() } }\n'
  const tuned = tuneFunctions('module.js', counter + text)
  const runnable = `const unnamed = (each) => each\n${tuned.replace(/^import .*/m, '')}`
  const { found, outer } = await import(`data:text/javascript,${encodeURIComponent(runnable)}`)
  expect([found, outer.name]).toEqual([['inner', 2, 1], ''])
})
