import * as fc from 'fast-check'
import { compileTable, emitFiles } from '../../src/compiler/compile.ts'
import { defineRoutes, respond, route } from '../../src/index.ts'
import { startBuild } from '../../src/project/build.ts'
import { patternOf, type Route, type Settings, TYPES } from './reference-matcher.ts'

/** SEED and RUNS, a multiplier, give a different or a longer search. */
export const seeded = (runs: number) => ({
  seed: Number(process.env.SEED ?? 20261220),
  numRuns: runs * Number(process.env.RUNS ?? 1),
  endOnFailure: true,
})

const optional = fc.constantFrom(false, false, false, true)
const segment = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      kind: fc.constant('literal'),
      text: fc.constantFrom('a', 'ab', 'B', '1', '0', 'é', 'a/b', 'a b', '%'),
    }),
  },
  { weight: 3, arbitrary: fc.record({ kind: fc.constant('plain'), optional }) },
  {
    weight: 3,
    arbitrary: fc.record({
      kind: fc.constant('typed'),
      type: fc.constantFrom(...Object.keys(TYPES)),
      optional,
    }),
  },
  {
    weight: 1,
    arbitrary: fc.record({
      kind: fc.constant('mixed'),
      shape: fc.constantFrom('{}.{}', '{}.json', '{}-{}.json', 'a{}'),
    }),
  },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('rest'), least: fc.constantFrom(0, 1) }) },
)

export const randomRoutes = (maxRoutes: number, maxSegments: number, kinds?: string[]) =>
  fc
    .array(
      fc.record({
        method: fc.constantFrom('GET', 'GET', 'GET', 'POST', 'HEAD', '*'),
        segments: fc.array(
          segment.filter(({ kind }) => kinds?.includes(kind) ?? true),
          { maxLength: maxSegments },
        ),
        priority: fc.constantFrom(0, 0, 0, 1, 2),
      }),
      { minLength: 1, maxLength: maxRoutes, size: 'max' },
    )
    .map((routes) => routes.map((each, index) => ({ ...each, name: `r${index}` })) as Route[])

const expected = fc.constantFrom('1', 'ab', ['1', '2'], /a/, /^\d+$/, /\bb$/, true, false)
const condition = fc.tuple(
  fc.constantFrom(['header', 'X-A'], ['header', 'x-b'], ['cookie', 'c'], ['query', 'q']),
  expected,
)
const conditions = fc.array(condition, { maxLength: 2 }).map((list) => {
  const when = { header: {}, cookie: {}, query: {} }
  for (const [[source, name], value] of list) when[source][name] = value
  return when
})

/** Routes on few paths, so that their conditions often decide. */
export const randomConditionalRoutes = (maxRoutes: number) =>
  fc
    .tuple(
      randomRoutes(maxRoutes, 1, ['plain', 'rest']),
      fc.array(conditions, { minLength: maxRoutes, maxLength: maxRoutes }),
    )
    .map(
      ([routes, whens]) =>
        routes.map((each, index) => ({
          ...each,
          when: whens[index],
          ...(index % 3 && { priority: 0, method: 'GET' }),
        })) as Route[],
    )

export const randomSettings = fc.record({
  order: fc.constantFrom('specific', 'specific', 'declared'),
  trailingSlash: fc.constantFrom('ignore', 'ignore', 'strict'),
  caseSensitive: fc.constantFrom(true, true, false),
  mergeSlashes: fc.constantFrom(false, false, true),
}) as fc.Arbitrary<Settings>

export const SEGMENT_TEXTS = [
  'a',
  'ab',
  'B',
  'b',
  '1',
  '0',
  '12',
  '-1',
  'x-y',
  'a.json',
  'x-y.json',
  'x.y.z',
  '%C3%A9',
  'a%2Fb',
  'a%20b',
  '%25',
  '_',
  '',
]

export const randomPath = fc
  .array(fc.constantFrom(...SEGMENT_TEXTS, 'a', 'a', '1', '%61', '%C3%89', '..', '%2e', 'a\\b', '%E9'), {
    maxLength: 5,
  })
  .map((segments) => `/${segments.join('/')}`)

/** Route `rN` is on line N + 1. The folder has no packages, so the output holds its own Hono. */
export function compileRandom(
  routes: Route[],
  settings: Settings,
  target = (_route: Route) => respond(null),
) {
  const entries = routes.map((each) => ({
    ...route(each.method, patternOf(each), target(each), {
      name: each.name,
      priority: each.priority,
      when: each.when,
    }),
    source: { file: 'routes.config.ts', line: Number(each.name.slice(1)) + 1 },
  }))
  return compileTable(
    defineRoutes({ ...settings, routes: entries }),
    'routes.config.ts',
    startBuild('/nowhere'),
  )
}

export const routeAt = (line: number) => `r${line - 1}`

/** Drops the routes that the build refuses until it passes. */
export async function compileSurvivors(routes: Route[], settings: Settings, target = undefined) {
  const { compiled, diagnostics } = await compileRandom(routes, settings, target)
  if (compiled) return { routes, compiled }
  const refused = diagnostics.map(({ line }) => routeAt(line))
  const left = routes.filter(({ name }) => !refused.includes(name))
  if (left.length === routes.length) throw new Error(JSON.stringify(diagnostics))
  return compileSurvivors(left, settings, target)
}

/** The exports of the generated worker.js. */
export async function loadWorker(compiled) {
  const code = (await emitFiles(compiled))['worker.js']
  return import(/* @vite-ignore */ `data:text/javascript;base64,${Buffer.from(code).toString('base64')}`)
}
