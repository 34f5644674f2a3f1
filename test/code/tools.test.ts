import { SourceMap } from 'node:module'
import { join } from 'node:path'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import {
  buildProject,
  cli,
  compileProject,
  config,
  diagnose,
  project,
  typeCheck,
} from '../support/project.ts'

const identities = async (table: string, before = '', files = {}) => {
  const compiled = await compileProject(
    project(undefined, { ...files, 'routes.config.ts': config(table, before) }),
  )
  return compiled.table.routes.map(({ target }) => compiled.build.references.identify(target.reference))
}

test('`routes` shows a name or the line', () => {
  const root = project(undefined, {
    'routes.config.ts': config(
      "[\n  get('/a', echo.hono),\n  get('/b', () => 1),\n  get('/c', ping),\n]",
      "import * as echo from './src/handlers/echo'; const ping = () => 1",
    ),
  })
  const targets = JSON.parse(cli(root, 'routes', '--json').stdout).map(({ target }) => target)
  expect(targets).toEqual(['echo#hono', 'routes.config.ts:4#inline', 'routes.config.ts:1#ping'])
})

test('a reference and the same import are one to `diff`, through a barrel too', async () => {
  const files = { 'src/handlers/index.ts': "export { hono as renamed } from './echo'" }
  const found = await identities(
    "[get('/a', 'echo#hono'), get('/b', 'index#renamed'), get('/c', renamed)]",
    "import { renamed } from './src/handlers'",
    files,
  )
  expect(found).toEqual(['echo#hono', 'echo#hono', 'echo#hono'])
})

test('inline code counts as changed by an edit to it or to what it uses, and not by its layout', async () => {
  const [same, moved, edited, constant, carried] = await Promise.all([
    identities("['a'].map((k) => get('/', () => [k, N, 'x']))", 'const N = 1'),
    identities(
      "[\n\nget('/new', () => 0), ['a'].map((k) => get('/', (): unknown => [ k, /* why */ N, \"x\" ]))]",
      'const N: number = 1',
    ),
    identities("['a'].map((k) => get('/', () => [k, N, 'y']))", 'const N = 1'),
    identities("['a'].map((k) => get('/', () => [k, N, 'x']))", 'const N = 2'),
    identities("['b'].map((k) => get('/', () => [k, N, 'x']))", 'const N = 1'),
  ])
  expect(moved[1]).toBe(same[0])
  expect(new Set([same, edited, constant, carried].flat()).size).toBe(4)
})

test('`diff` reports an edit to inline code', () => {
  const root = project("[get('/a', () => 2), get('/b', () => 1)]", {
    'old.config.ts': config("[get('/b', () => 1),\nget('/a', () => 1)]"),
  })
  const { stdout } = cli(root, 'diff', 'old.config.ts')
  expect(stdout).toContain('GET /a')
  expect(stdout).not.toContain('GET /b')
})

test('two routes to one inline function are one declaration to the guard check', async () => {
  const found = await diagnose(undefined, {
    'routes.config.ts': config(
      "[get('/a', secret, { use: guard }), get('/b', secret), get('/c', () => 1), get('/d', secret, { use: [guard] })]",
      'const secret = () => 1, guard = (c, next) => next()',
    ),
  })
  expect(found).toMatchObject([{ code: 'unguarded', route: 'GET /b' }])
})

test("the bundle's source map leads to the config's line", async () => {
  const root = await buildProject(project("[\n  get('/', () => {\n    throw new Error('here')\n  }),\n]"))
  const { outputFiles } = await build({
    entryPoints: [join(root, '.turnout/worker.js')],
    bundle: true,
    format: 'esm',
    sourcemap: true,
    write: false,
    outdir: root,
  })
  const lines = outputFiles[1].text.split('\n')
  const line = lines.findIndex((each) => each.includes('new Error("here")'))
  expect(
    new SourceMap(JSON.parse(outputFiles[0].text)).findEntry(line, lines[line].indexOf('new')),
  ).toMatchObject({
    originalSource: 'routes.config.ts',
    originalLine: 3,
    originalColumn: 10,
  })
})

test.each(['auto', 'run'])('inline schemas and converters reach the generated types: %s', async (way) => {
  const root = project(undefined, {
    'routes.config.ts': config(
      `{ inlineCode: '${way}', routes: [post('/{n}', (c) => c.req.path, { name: 'add', use: [logger()], parse: { n: (text) => text.length },
        body: z.object({ tag: z.custom<Tag>(), user: User }), query: v.object({ q: v.string() }) })] }`,
      `import { logger } from 'hono/logger'; import * as v from 'valibot'; import * as z from 'zod'
      type Tag = 'a' | 'b'; const User = z.object({ age: z.number() })`,
    ),
    'src/add.ts': `import type { Handler } from 'turnout'
      export const add: Handler<'add'> = (_, { params, body, query }) => {
        const fine: [number, 'a' | 'b', number, string] = [params.n, body.tag, body.user.age, query.q]
        // @ts-expect-error
        const tag: 'c' = body.tag
        // @ts-expect-error
        const age: string = body.user.age
        // @ts-expect-error
        return [fine, tag, age, query.other]
      }`,
  })
  expect(typeCheck(await buildProject(root)).output).toBe('')
})
