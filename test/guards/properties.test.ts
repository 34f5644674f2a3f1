import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { rankVariants } from '../../src/analysis/rank.ts'
import { checkTable } from '../../src/compiler/check/table.ts'
import { expand } from '../../src/compiler/expand/expand.ts'
import { controller, defineRoutes, env, fallbacks, group, proxy, route } from '../../src/index.ts'
import { spellOut } from '../../src/model/variants.ts'
import { startBuild } from '../../src/project/build.ts'
import { scratch, writeFiles } from '../support/project.ts'
import { seeded } from '../support/random-tables.ts'
import { candidates, patternOf, referenceMatch } from '../support/reference-matcher.ts'

const root = scratch()
writeFiles(root, {
  'src/handlers/app.ts': 'export const h = () => 1, alias = h, other = () => 2, gate = (c, next) => next()',
  'src/handlers/a.ts': 'export class A { b() {} }',
  'src/handlers/b.ts': "import { A } from './a'; export class B extends A {}",
})

const SETTINGS = {
  order: 'specific',
  trailingSlash: 'ignore',
  caseSensitive: true,
  mergeSlashes: false,
} as const
const U = 'https://u.test'
const METHODS = ['GET', 'POST', 'PUT']
const longer = (paths: string[]) =>
  paths.flatMap((path) => ['a', 'b', '1', 'x'].map((text) => `${path}/${text}`))
const PATHS = ['/', ...longer(['']), ...longer(longer([''])), ...longer(longer(longer([''])))]

/** Each target as written, and what a request gets to through it. `last` names the pattern's last value. */
const TARGETS = {
  h: [() => 'app#h', () => 'h'],
  alias: [() => 'app#alias', () => 'h'],
  other: [() => 'app#other', () => 'other'],
  method: [() => 'A::b', () => 'A.b'],
  inherited: [() => 'B::b', () => 'A.b'],
  proxy: [() => proxy(U), (path) => path],
  based: [() => proxy(`${U}/a`), (path) => `/a${path}`.replace(/\/$/, '')],
  rewritten: [
    (last) => proxy(U, last ? `/a/{${last}}` : '/a'),
    (_, value) => `/a/${value ?? ''}`.replace(/\/$/, ''),
  ],
}

// `auth` lists the callers that it lets in.
const guards = fc.record({
  auth: fc.constantFrom(undefined, undefined, undefined, undefined, ['P'], ['P'], ['P', 'Q'], false),
  use: fc.constantFrom(undefined, undefined, undefined, undefined, undefined, 'app#gate'),
})
const literal = (text: string) => ({ kind: 'literal', text })
const target = fc.constantFrom(...Object.keys(TARGETS), 'proxy', 'proxy', 'rewritten')
const entry = fc.record({
  kind: fc.constantFrom('route', 'route', 'route', 'route', 'route', 'route', 'controller', 'fallbacks'),
  method: fc.constantFrom('GET', 'GET', 'POST', '*', '*'),
  head: fc.array(
    fc.constantFrom(literal('a'), literal('b'), { kind: 'plain' }, { kind: 'typed', type: 'uint' }),
    { maxLength: 2 },
  ),
  tail: fc.constantFrom([], [{ kind: 'rest', least: 0 }]),
  group: fc.constantFrom(undefined, undefined, 0, 1),
  target,
  guards,
})
const tables = fc.record({
  guards,
  groups: fc.tuple(...[0, 1].map(() => fc.record({ prefix: fc.constantFrom([], ['a'], ['b']), guards }))),
  entries: fc.array(entry, { minLength: 2, maxLength: 6 }),
  notFound: fc.constantFrom(undefined, undefined, 'proxy', 'based', 'h'),
  methodNotAllowed: fc.constantFrom(undefined, undefined, 'proxy', 'h'),
})

const optionsOf = ({ auth, use }) => ({ use, auth: auth && { bearer: auth.map((name) => env(name)) } })

/** The routes of an entry, written out by hand for the reference matcher. */
function waysOf(table, each, index) {
  const own = table.groups[each.group]
  const prefix = own?.prefix.map(literal) ?? []
  const levels = [table.guards, own?.guards ?? {}, each.guards]
  const way = { line: index + 2, entry: each, levels, priority: 0, target: 'method' }
  const spelled = {
    route: [{ method: each.method, target: each.target, segments: [...each.head, ...each.tail] }],
    controller: [{ method: 'GET', segments: [literal('a'), literal('b')] }],
    fallbacks: ['a', 'b'].map((name) => ({
      method: '*',
      priority: -1,
      segments: [literal(name), literal('b'), { kind: 'rest', least: 0 }],
    })),
  }
  return spelled[each.kind].map((one, at) => ({
    ...way,
    ...one,
    name: `${index}.${at}`,
    segments: [...prefix, ...one.segments],
  }))
}

const lastOf = ({ segments }) => {
  const index = segments.findLastIndex(({ kind }) => kind !== 'literal')
  return index < 0 ? undefined : `p${index}`
}

async function check(table) {
  const built = table.entries.map((each, index) => {
    const [way] = waysOf(table, each, index)
    const options = optionsOf(each.guards)
    const pattern = patternOf(way)
      .split('/')
      .slice(1 + (table.groups[each.group]?.prefix.length ?? 0))
      .join('/')
    const made = {
      route: () => route(each.method, pattern, TARGETS[each.target][0](lastOf(way)), options),
      controller: () => controller('a', options),
      fallbacks: () => fallbacks(options),
    }
    return { ...made[each.kind](), source: { file: 'routes.config.ts', line: way.line } }
  })
  const within = (at) => built.filter((_, index) => table.entries[index].group === at)
  const config = defineRoutes({
    ...optionsOf(table.guards),
    notFound: TARGETS[table.notFound]?.[0](),
    methodNotAllowed: TARGETS[table.methodNotAllowed]?.[0](),
    routes: [
      within(undefined),
      table.groups.map((each, at) => group(each.prefix.join('/'), optionsOf(each.guards), within(at))),
    ],
  })
  const build = startBuild(root)
  const expanded = await expand(config, 'routes.config.ts', build)
  checkTable(expanded, rankVariants(spellOut(expanded)), build)
  return build.report.diagnostics
}

/** Drops the entries that tie with others or are hidden. */
async function checkSurvivors(table) {
  const diagnostics = await check(table)
  const refused = diagnostics.find(({ code }) => ['conflict', 'ambiguous', 'unreachable'].includes(code))
  return refused
    ? checkSurvivors({ ...table, entries: table.entries.toSpliced(refused.line - 2, 1) })
    : { table, diagnostics }
}

function follow(table, ways, method, path) {
  const found = referenceMatch(ways, SETTINGS, method, path)
  if (found) {
    const way = ways.find(({ name }) => name === found.name)
    return { way, method, path, reached: TARGETS[way.target][1](path, found.params[lastOf(way)]) }
  }
  const name = candidates(ways, SETTINGS, undefined, path).length ? 'methodNotAllowed' : 'notFound'
  if (!table[name]) return undefined
  const levels = [table[name] === 'h' ? { use: table.guards.use } : table.guards, {}, {}]
  return { way: { name, method: '*', levels }, method, path, reached: TARGETS[table[name]][1](path) }
}

const callersOf = ({ levels }) =>
  levels.findLast(({ auth }) => auth !== undefined)?.auth || ['P', 'Q', 'anyone']
const isGated = ({ levels }) => levels.some(({ use }) => use)

/** Whether `open` lets in someone whom `guarded` keeps out, though its author wrote nothing to that effect. */
function isWayRound(open, guarded) {
  const sharesGroup = open.entry?.group === guarded.entry?.group
  const written = open.entry?.kind === 'fallbacks' ? [] : open.levels.slice(sharesGroup ? 2 : 1)
  if (written.some(({ auth }) => auth === false)) return false
  const letsInMore = callersOf(open).some((caller) => !callersOf(guarded).includes(caller))
  return (letsInMore && !written.some(({ auth }) => auth)) || (isGated(guarded) && !isGated(open))
}

test('whenever brute force finds an unguarded way to something guarded, check has reported it', async () => {
  const seen = new Set()
  await fc.assert(
    fc.asyncProperty(tables, async (given) => {
      const { table, diagnostics } = await checkSurvivors(given)
      const shown = JSON.stringify({ table, diagnostics })
      expect(
        diagnostics.filter(({ code }) => code !== 'unguarded' && code !== 'loose-path'),
        shown,
      ).toEqual([])
      const ways = table.entries.flatMap((each, index) => waysOf(table, each, index))
      const isAbout = (way, { line, route }) => (way.entry ? line === way.line : route === way.name)

      const trips = PATHS.flatMap((path) =>
        METHODS.flatMap((method) => follow(table, ways, method, path) ?? []),
      )
      for (const [reached, sharing] of Map.groupBy(trips, (trip) => trip.reached)) {
        const isCode = !reached.startsWith('/')
        const distinct = [...new Map(sharing.map((trip) => [trip.way.name + trip.method, trip])).values()]
        for (const [open, guarded] of distinct.flatMap((one) => distinct.map((other) => [one, other]))) {
          const isSweptUp =
            open.way.method === '*' && guarded.way.method !== '*' && guarded.way.method !== open.method
          if (!(isCode || open.method === guarded.method || isSweptUp) || !isWayRound(open.way, guarded.way))
            continue
          seen.add(`${open.way.entry?.kind ?? open.way.name} to ${isCode ? 'code' : 'a path'}`)
          expect(
            diagnostics.some((each) => each.code === 'unguarded' && isAbout(open.way, each)),
            `${open.method} ${open.path} gets round ${guarded.method} ${guarded.path} in ${shown}`,
          ).toBe(true)
        }
      }
      for (const each of diagnostics)
        expect(isAbout(follow(table, ways, each.example.method, each.example.url).way, each), shown).toBe(
          true,
        )
    }),
    seeded(250),
  )
  expect([...seen].sort()).toEqual([
    'controller to code',
    'fallbacks to code',
    'methodNotAllowed to a path',
    'methodNotAllowed to code',
    'notFound to a path',
    'notFound to code',
    'route to a path',
    'route to code',
  ])
})
