import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import MagicString from 'magic-string'
import { parseSync } from 'oxc-parser'
import { beforeAll, expect, test } from 'vitest'
import { FIRST_REQUEST } from '../../src/compiler/emit/first-request.ts'
import { fileOf, tuneFunctions } from '../../src/compiler/emit/tune-functions.ts'
import { descend, isFunction } from '../../src/project/lift/syntax-tree.ts'
import { bearer, signer } from '../support/callers.ts'
import { buildProject, project } from '../support/project.ts'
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

test('each function that is listed is in its module', () => {
  const absent = Object.entries(FIRST_REQUEST).flatMap(([module, listed]) => {
    const file = fileOf(module)
    const text = readFileSync(file, 'utf8')
    const names = listed.split(' ').filter(Boolean)
    const without = (name: string) => names.filter((each) => each !== name)
    const tuned = tuneFunctions(file, text, names)
    return names
      .filter((name) => tuneFunctions(file, text, without(name)) === tuned)
      .map((name) => `${module} ${name}`)
  })
  expect(absent).toEqual([])
})

test("the functions that are compiled early run by a gateway's first answer", async () => {
  publishKey()
  const file = join(root, '.turnout/worker.js')
  const script = readFileSync(file, 'utf8')
  const watched = new MagicString(script)
  const named = earlyIn(script).flatMap(({ start, body }) => {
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
  expect(named.length).toBeGreaterThan(80)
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
    export function outer() { return inner(); function inner() { return 'inner' } }`
  const counter = 'class Counter { next() { const step = () => 2; return step() } }\n'
  const tuned = tuneFunctions('module.js', counter + text, ['outer', 'inner'])
  const runnable = `const unnamed = (each) => each\n${tuned.replace(/^import .*/m, '')}`
  const { found, outer } = await import(`data:text/javascript,${encodeURIComponent(runnable)}`)
  expect([found, outer.name]).toEqual([['inner', 2, 1], ''])
})
