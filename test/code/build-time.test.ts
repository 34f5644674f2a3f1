import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { describeTarget } from '../../src/features/targets.ts'
import { buildProject, compileProject, config, project, writeFiles } from '../support/project.ts'

const routesOf = async (before: string, routes: string, files = {}) => {
  const root = project(undefined, { ...files, 'routes.config.ts': config(`[${routes}]`, before) })
  return (await compileProject(root)).table.routes
}

const DATA = {
  'data.ts': `import { proxy, respond } from 'turnout'
    import { toJsonSchema } from '@valibot/to-json-schema'
    import * as v from 'valibot'
    const suffix = await Promise.resolve('s')
    export const names = []
    for (const name of ['cat', 'dog']) names.push(name + suffix)
    export const OFF = false, ECHO = 'echo', health = respond('ok')
    export const pathOf = (name) => '/' + name + suffix
    export const referenceTo = (name) => 'echo#' + name
    export const apply = (f, value) => f(value)
    export const later = async (name) => pathOf(name)
    export const Body = toJsonSchema(v.object({ a: v.string() }))
    export const parsed = v.parse(v.object({ on: v.boolean() }), { on: false }).on
    export class Paths { static base = '/base'; at(name) { return Paths.base + pathOf(name) } }
    export const paths = new Paths()
    export const tools = { at(name) { return pathOf(name) } }`,
  'legacy.cjs': "module.exports = { path: '/cjs' }",
  'parts/a.ts': "import { pathOf } from '../data.ts'\nexport const path = pathOf('part')",
}

test.each([
  ["data.names.map((name) => get(name, 'echo'))", ['/cats echo', '/dogs echo']],
  ["['a'].map(data.pathOf).map((path) => get(path, data.ECHO))", ['/as echo']],
  [
    "get('/', data.referenceTo('hono')), get('/health', data.health)",
    ['/ echo#hono', '/health respond(200)'],
  ],
  [
    "get(data.apply(data.pathOf, 'x'), 'echo'), get(data.apply((n) => data.pathOf(n), 'y'), 'echo')",
    ['/xs echo', '/ys echo'],
  ],
  ["get(await data.apply(data.later, 'x'), 'echo')", ['/xs echo']],
  ["[data.OFF, data.parsed].map((on) => on && get('/on', 'echo')), get('/', 'echo')", ['/ echo']],
  [
    "get(data.paths.at('a'), 'echo'), get(data.apply((p) => p.at('b'), data.paths), 'echo'), get(data.tools.at('c'), 'echo')",
    ['/base/as echo', '/base/bs echo', '/cs echo'],
  ],
  ["get(data.apply((all) => all.pathOf(all.names[0]), data), 'echo')", ['/catss echo']],
  [
    "get((await import('./parts/' + data.names[0][1] + '.ts')).path, 'echo'), get((await import('./legacy.cjs')).default.path, 'echo')",
    ['/parts echo', '/cjs echo'],
  ],
  ["get(await new Promise((done) => setTimeout(() => done(data.pathOf('t')))), 'echo')", ['/ts echo']],
  ["get(data.apply((p) => typeof p, data.paths), 'echo')", ['/object echo']],
  ["Object.values({ named: () => 1 }).map((f) => get(f.name, 'echo'))", ['/named echo']],
])("a config's own data and helpers run at build time: %s", async (routes, expected) => {
  const found = await routesOf("import * as data from './data.ts'", routes, DATA)
  expect(
    found.map(({ pattern, target }) =>
      `${pattern} ${describeTarget(target)}`.replace(/respond.*/, 'respond(200)'),
    ),
  ).toEqual(expected)
})

test('a JSON Schema that a package makes stays data', async () => {
  const [route] = await routesOf(
    "import { Body } from './data.ts'",
    "post('/', 'echo', { body: Body })",
    DATA,
  )
  expect(route.options.body).toMatchObject({ type: 'object', required: ['a'] })
})

test('a config with helpers runs once, and in its own order', async () => {
  const steps = []
  Object.assign(globalThis, { steps })
  await routesOf(
    "import './first.ts'; import { page } from './page.ts'; const unused = steps.push('config')",
    "['a', 'b'].map(page), get('/c', () => 1)",
    {
      'first.ts': "steps.push('first')",
      'page.ts':
        "import { get } from 'turnout'\nconst prefix = '/'.repeat(steps.push('page') - 1)\nconst at = (name) => prefix + name\nexport const page = (name) => get(at(name), 'echo')",
    },
  )
  expect(steps).toEqual(['first', 'page', 'config'])
})

test('the rest of the config stays out of the output, and old inline modules are removed', async () => {
  const root = project(undefined, {
    'routes.config.ts': config(
      "[get('/', () => kept), get('/b', respond(left.length))]",
      "const left = 'left behind', kept = 'kept along'",
    ),
  })
  await buildProject(root)
  const output = readdirSync(join(root, '.turnout'))
    .map((name) => readFileSync(join(root, '.turnout', name), 'utf8'))
    .join()
  const maps = [...output.matchAll(/base64,(\S+)/g)].map(([, encoded]) => atob(encoded)).join()
  expect(output).toContain('kept along')
  expect(output + maps).not.toContain('left behind')
  writeFiles(root, { 'routes.config.ts': config("[get('/', 'echo')]") })
  await buildProject(root)
  expect(existsSync(join(root, '.turnout/inline-0.ts'))).toBe(false)
})

test('a file with a byte-order mark, CRLF and wide characters is lifted exactly', async () => {
  const text =
    `\ufeff${config("[\n  get('/a', () => '😀' + é),\n  get('/b', () => `x\ny`),\n]", "const é = 'ü' /* 😀 */")}`.replaceAll(
      '\n',
      '\r\n',
    )
  for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le')]) {
    const { table, build } = await compileProject(project(undefined, { 'routes.config.ts': bytes }))
    expect(table.routes.map(({ target }) => describeTarget(target))).toEqual([
      'routes.config.ts:3#inline',
      'routes.config.ts:4#inline',
    ])
    expect([...build.references.lifted.values()].join()).toMatch(/const é = 'ü';[^;]*\(\) => '😀' \+ é\)/)
  }
})
