import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { redirect } from '../../src/index.ts'
import { diffTables } from '../../src/reports/diff/diff.ts'
import { Side } from '../../src/reports/diff/side.ts'
import { explain } from '../../src/reports/explain/explain.ts'
import { loadProbe } from '../../src/reports/explain/load-probe.ts'
import {
  compileRandom,
  compileSurvivors,
  loadWorker,
  randomPath,
  randomRoutes,
  randomSettings,
  routeAt,
  SEGMENT_TEXTS,
  seeded,
} from '../support/random-tables.ts'
import { candidates, patternOf, referenceMatch } from '../support/reference-matcher.ts'

const METHODS = ['GET', 'POST', 'HEAD', 'PUT']
const longer = (paths: string[], texts: string[]) =>
  paths.flatMap((path) => texts.map((text) => `${path}/${text}`))
const ONE = longer([''], SEGMENT_TEXTS)
const TWO = longer(ONE, SEGMENT_TEXTS)
const REQUESTS = [...ONE, ...TWO, ...longer(TWO, ['', 'a'])].flatMap((path) =>
  METHODS.map((method) => [method, path]),
)
const show = (routes) =>
  routes.map((each) => `${each.name} ${each.method} ${patternOf(each)} ${each.priority}`).join(', ')

test("check's examples behave as claimed, and brute force finds no tie or live route that it missed", async () => {
  const seen = new Set()
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(randomRoutes(7, 2), randomRoutes(5, 2, ['typed', 'mixed'])),
      randomSettings,
      async (routes, settings) => {
        const { diagnostics } = await compileRandom(routes, settings)
        const winners = new Set(
          REQUESTS.map(([method, path]) => referenceMatch(routes, settings, method, path)).map(
            (found) => found?.name ?? found,
          ),
        )
        const hasTies = diagnostics.some(({ code }) => code === 'conflict' || code === 'ambiguous')
        if (winners.has('tie')) expect(hasTies, show(routes)).toBe(true)

        for (const { code, line, related, example } of diagnostics) {
          seen.add(code)
          const involved = routes.filter(({ name }) =>
            [line, ...related.map((other) => other.line)].map(routeAt).includes(name),
          )
          const fitting = candidates(routes, settings, example.method, example.url).map(
            ({ route }) => route.name,
          )
          expect(fitting, show(routes)).toContain(routeAt(line))
          if (code !== 'unreachable') expect(fitting).toContain(routeAt(related[0].line))
          else {
            expect(winners, show(routes)).not.toContain(routeAt(line))
            if (!hasTies)
              expect(referenceMatch(involved, settings, example.method, example.url)?.name).not.toBe(
                routeAt(line),
              )
          }
        }
      },
    ),
    seeded(100),
  )
  expect([...seen].sort()).toEqual(['ambiguous', 'conflict', 'unreachable'])
})

test('every route that check lets through can be reached', async () => {
  await fc.assert(
    fc.asyncProperty(randomRoutes(8, 2), randomSettings, async (given, settings) => {
      const [{ routes, compiled }, empty] = [
        await compileSurvivors(given, settings),
        await compileSurvivors([], settings),
      ]
      const { match } = await loadWorker(compiled)
      // Against an empty table, diff gives a request for each route that wins any.
      const reached = diffTables(sideOf(empty.compiled), sideOf(compiled)).map(
        ({ example }) => match(example.method, example.url).route.name,
      )
      expect(reached.sort(), show(routes)).toEqual(routes.map(({ name }) => name).sort())
    }),
    seeded(50),
  )
})

function sideOf({ table, ranking, build }) {
  return new Side(table, ranking, build)
}

test("diff's examples behave as claimed, and brute force finds no change that it missed", async () => {
  const target = ({ name }) => redirect(`/${name}`)
  const someOf = fc.array(fc.constantFrom(true, true, true, false), { minLength: 7, maxLength: 7 })
  let count = 0
  await fc.assert(
    fc.asyncProperty(
      randomRoutes(7, 2),
      someOf,
      someOf,
      randomSettings,
      fc.option(randomSettings, { freq: 2 }),
      fc.boolean(),
      async (routes, inOld, inNew, settings, other, reverse) => {
        const kept = routes.filter((_, index) => inNew[index])
        const before = await compileSurvivors(
          routes.filter((_, index) => inOld[index]),
          settings,
          target,
        )
        const after = await compileSurvivors(reverse ? kept.toReversed() : kept, other ?? settings, target)
        const workers = await Promise.all([before, after].map(({ compiled }) => loadWorker(compiled)))
        const fate = (method: string, path: string) =>
          workers.map(({ match }) => match(method, path)?.route.name).join(' to ')
        const context = `${show(before.routes)} => ${show(after.routes)}`

        const claimed = diffTables(sideOf(before.compiled), sideOf(after.compiled)).map((change) => {
          const claim = [change.before?.name, change.after?.name].join(' to ')
          expect(
            change.example,
            `${change.message} ${claim} ${context} ${JSON.stringify([settings, other])}`,
          ).toBeDefined()
          expect(
            fate(change.example.method, change.example.url),
            `${JSON.stringify(change.example)} ${context}`,
          ).toBe(claim)
          return claim
        })
        count += claimed.length
        const found = new Set(
          REQUESTS.map(([method, path]) => fate(method, path)).filter((each) => !/^(\w*) to \1$/.test(each)),
        )
        expect(
          [...found].filter((each) => !claimed.includes(each)),
          context,
        ).toEqual([])
      },
    ),
    seeded(80),
  )
  expect(count).toBeGreaterThan(80)
})

test('explain agrees with the reference, and has a reason for every other route that fits', async () => {
  await fc.assert(
    fc.asyncProperty(
      randomRoutes(10, 3),
      randomSettings,
      fc.array(fc.tuple(fc.constantFrom(...METHODS), randomPath), { minLength: 40 }),
      async (given, settings, requests) => {
        const { routes, compiled } = await compileSurvivors(given, settings)
        const probe = await loadProbe(compiled)
        for (const [method, path] of requests) {
          const { route, params, nearMisses, status } = await explain(compiled, probe, method, path)
          expect(route ? { name: route.name, params } : undefined).toEqual(
            referenceMatch(routes, settings, method, path),
          )
          if (status === 400) continue
          const fitting = new Set(
            candidates(routes, settings, undefined, path).map((each) => each.route.name),
          )
          const named = [route, ...nearMisses.filter(({ reason }) => /fits|it takes/.test(reason))].flatMap(
            (each) => each?.name ?? [],
          )
          expect(new Set(named), `${method} ${path} ${show(routes)}`).toEqual(fitting)
        }
      },
    ),
    seeded(30),
  )
})
