import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { redirect } from '../../src/index.ts'
import { toProgram } from '../../src/pattern/regex/program.ts'
import { readSearch } from '../../src/pattern/regex/search.ts'
import { diffTables } from '../../src/reports/diff/diff.ts'
import { Side } from '../../src/reports/diff/side.ts'
import { programTest } from '../../src/runtime/program.ts'
import {
  compileRandom,
  compileSurvivors,
  loadWorker,
  randomConditionalRoutes,
  randomSettings,
  routeAt,
  seeded,
} from '../support/random-tables.ts'
import { candidates, patternOf, referenceMatch } from '../support/reference-matcher.ts'

const value = fc.constantFrom(undefined, undefined, '', '1', '2', '33', 'ab', 'a', 'b', 'a-b', 'z')
const REQUESTS = (
  await fc.sample(
    fc.tuple(
      fc.constantFrom('GET', 'GET', 'POST', 'HEAD'),
      fc.constantFrom('/', '/1', '/12', '/a', '/_', '/a/b'),
      value,
      value,
      value,
      value,
    ),
    seeded(1200),
  )
).map(([method, path, a, b, cookie, query]) => ({
  method,
  url: query === undefined ? path : `${path}?q=${query}&q=1`,
  headers: JSON.parse(
    JSON.stringify({ 'x-a': a, 'x-b': b, cookie: cookie === undefined ? cookie : `d=1; c=${cookie}` }),
  ),
}))

const show = (routes) =>
  routes
    .map(
      (each) =>
        `${each.name} ${each.method} ${patternOf(each)} ${each.priority} ${JSON.stringify(each.when, (_, value) => (value instanceof RegExp ? `${value}` : value))}`,
    )
    .join('\n')
const winner = (routes, settings, { method, url, headers }) => {
  const found = referenceMatch(routes, settings, method, url, headers)
  return found?.name ?? found
}

test('the matcher agrees with the reference on routes with conditions', async () => {
  let hits = 0
  await fc.assert(
    fc.asyncProperty(randomConditionalRoutes(10), randomSettings, async (given, settings) => {
      const { routes, compiled } = await compileSurvivors(given, settings)
      const { match } = await loadWorker(compiled)
      const found = REQUESTS.map(({ method, url, headers }) => match(method, url, { headers })?.route.name)
      expect(found, show(routes)).toEqual(REQUESTS.map((request) => winner(routes, settings, request)))
      hits += found.filter(Boolean).length
    }),
    seeded(25),
  )
  expect(hits).toBeGreaterThan(3000)
})

test("check's examples meet the conditions, and brute force finds no tie or live route that it missed", async () => {
  const seen = new Set()
  await fc.assert(
    fc.asyncProperty(randomConditionalRoutes(12), randomSettings, async (routes, settings) => {
      const { diagnostics } = await compileRandom(routes, settings)
      const winners = new Set(REQUESTS.map((request) => winner(routes, settings, request)))
      if (winners.has('tie'))
        expect(diagnostics.map(({ code }) => code).join(), show(routes)).toMatch(/conflict|ambiguous/)
      for (const { code, line, related, example } of diagnostics) {
        seen.add(code)
        const fitting = candidates(routes, settings, example.method, example.url, example.headers).map(
          ({ route }) => route.name,
        )
        expect(fitting, show(routes)).toContain(routeAt(line))
        if (code === 'unreachable') expect(winners, show(routes)).not.toContain(routeAt(line))
        else expect(fitting).toContain(routeAt(related[0].line))
      }
    }),
    seeded(60),
  )
  expect([...seen]).toEqual(expect.arrayContaining(['ambiguous', 'unreachable']))
})

test("diff's examples behave as claimed, and brute force finds no change that it missed", async () => {
  const target = ({ name }) => redirect(`/to/another/${name}`)
  const someOf = fc.array(fc.constantFrom(true, true, false), { minLength: 7, maxLength: 7 })
  let count = 0
  await fc.assert(
    fc.asyncProperty(
      randomConditionalRoutes(7),
      someOf,
      someOf,
      randomSettings,
      async (routes, inOld, inNew, settings) => {
        const tables = await Promise.all(
          [inOld, inNew].map((kept) =>
            compileSurvivors(
              routes.filter((_, index) => kept[index]),
              settings,
              target,
            ),
          ),
        )
        const fate = (request) => tables.map((each) => winner(each.routes, settings, request)).join(' to ')
        const context = tables.map((each) => show(each.routes)).join('\n=>\n')
        const sides = tables.map(({ compiled: { table, ranking, build } }) => new Side(table, ranking, build))
        const claimed = (await diffTables(...sides)).map(({ before, after, example }) => {
          expect(fate(example), `${JSON.stringify(example)}\n${context}`).toBe(
            [before?.name, after?.name].join(' to '),
          )
          return fate(example)
        })
        count += claimed.length
        expect(
          REQUESTS.map(fate).filter((each) => !/^(\w*) to \1$/.test(each) && !claimed.includes(each)),
          context,
        ).toEqual([])
      },
    ),
    seeded(30),
  )
  expect(count).toBeGreaterThan(30)
})

test('the linear engine finds an expression exactly where JavaScript does', async () => {
  const atom = fc.constantFrom(
    'a',
    'B',
    '-',
    '.',
    '\\d+',
    'a*',
    '[ab]?',
    '^',
    '$',
    '\\b',
    '\\B',
    '(?:^|-)',
    '(?:a|$)',
    '|',
  )
  const texts = await fc.sample(
    fc.string({ unit: fc.constantFrom('a', 'b', 'B', '-', '1', '\n', 'é'), maxLength: 4 }),
    seeded(150),
  )
  await fc.assert(
    fc.asyncProperty(
      fc.array(atom, { minLength: 1, maxLength: 4 }),
      fc.constantFrom('', 'i', 's'),
      async (atoms, flags) => {
        const regex = new RegExp(atoms.join(''), flags)
        const program = programTest(toProgram(readSearch(regex).machine))
        expect(
          texts.filter((text) => program.exec(text)),
          `${regex}`,
        ).toEqual(texts.filter((text) => regex.test(text)))
      },
    ),
    seeded(200),
  )
})
