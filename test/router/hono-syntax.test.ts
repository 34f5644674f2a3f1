import * as fc from 'fast-check'
import { Hono } from 'hono'
import { expect, test } from 'vitest'
import { compileTable } from '../../src/compiler/compile.ts'
import { defineRoutes, get, respond } from '../../src/index.ts'
import { startBuild } from '../../src/project/build.ts'
import { diagnose } from '../support/project.ts'
import { loadWorker, seeded } from '../support/random-tables.ts'

const INNER = ['a', 'ab', 'a.png', ':N', ':N-id', ':N{[0-9]+}', ':N{[0-9]{1,2}}', ':N{a|ab}', '*', 'a*']
const LAST = [...INNER, '', '*', ':N?', ':N{[0-9]+}?', ':N?/:NN?', ':N{.+}', ':N{.+\\.png}', ':N{.+}/a']
const pattern = fc
  .tuple(fc.array(fc.constantFrom(...INNER), { maxLength: 2 }), fc.constantFrom(...LAST))
  .map(
    ([inner, last]) =>
      `/${[...inner, last].map((segment, index) => segment.replaceAll('N', `p${index}`)).join('/')}`,
  )
  .filter((text) => !/\*\/[^/]*\?/.test(text))
const path = fc
  .tuple(
    fc.array(fc.constantFrom('a', 'a', 'ab', 'b', '1', '123', 'a.png', 'a%20b'), { maxLength: 4 }),
    fc.constantFrom('', '', '/'),
  )
  .map(([segments, slash]) => `/${segments.join('/')}${segments.length ? slash : ''}`)

async function survivors(patterns: string[]) {
  const routes = patterns.map((each, index) => ({
    ...get(each, respond(null)),
    source: { file: 'routes.config.ts', line: index },
  }))
  const config = defineRoutes({ syntax: 'hono', order: 'declared', trailingSlash: 'strict', routes })
  const { compiled, diagnostics } = await compileTable(config, 'routes.config.ts', startBuild('/nowhere'))
  expect(diagnostics.filter(({ code }) => code !== 'unreachable')).toEqual([])
  return compiled ?? survivors(patterns.filter((_, index) => !diagnostics.some(({ line }) => line === index)))
}

test("syntax: 'hono' routes as Hono does, with the same values", async () => {
  let hits = 0
  await fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(pattern, { minLength: 1, maxLength: 4 }),
      fc.array(path, { minLength: 80, maxLength: 80 }),
      async (patterns, paths) => {
        const app = new Hono()
        for (const each of patterns) app.get(each, (c) => c.json({ pattern: each, params: c.req.param() }))
        const { match } = await loadWorker(await survivors(patterns))
        for (const each of paths) {
          const response = await app.request(each)
          const found = match('GET', each)
          // Turnout also numbers what a star takes.
          const named = Object.entries(found?.params ?? {}).filter(([name]) => !/^\d/.test(name))
          expect(
            found && { pattern: found.route.pattern, params: Object.fromEntries(named) },
            `${each} in ${patterns.join(' ')}`,
          ).toEqual(response.ok ? await response.json() : undefined)
          hits += Number(response.ok)
        }
      },
    ),
    seeded(60),
  )
  expect(hits).toBeGreaterThan(300)
})

test.each([
  ["[get('/:id/:action{delete}', 'echo')]", 'two parameters'],
  ["[group('/:user-id', [get('/', 'echo')])]", '{user} followed by "-id"'],
])('%s is a warning in the native syntax', async (table, words) => {
  expect(await diagnose(table)).toMatchObject([
    { severity: 'warning', code: 'hono-pattern', message: expect.stringContaining(words) },
  ])
  expect(await diagnose(`{ syntax: 'hono', routes: ${table} }`)).toEqual([])
})

test.each(['/:a?/b', '/:a{x}?/:b?', '/*/:a?', '/:{x}'])(
  '%s is refused, since it would not mean what it does in Hono',
  async (each) => {
    expect(await diagnose(`[get('${each}', 'echo', { syntax: 'hono' })]`)).toMatchObject([
      { code: 'pattern' },
    ])
  },
)
