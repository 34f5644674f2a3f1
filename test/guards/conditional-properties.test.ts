// The property of properties.test.ts, over tables with hosts, conditions, scopes and rewrites.
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { rankVariants } from '../../src/analysis/rank.ts'
import { checkTable } from '../../src/compiler/check/table.ts'
import { expand } from '../../src/compiler/expand/expand.ts'
import { defineRoutes, env, group, proxy, rewrite, route } from '../../src/index.ts'
import { spellOut } from '../../src/model/variants.ts'
import { startBuild } from '../../src/project/build.ts'
import { scratch, writeFiles } from '../support/project.ts'
import { seeded } from '../support/random-tables.ts'
import { patternOf, referenceMatch } from '../support/reference-matcher.ts'

const root = scratch()
writeFiles(root, { 'src/handlers/app.ts': 'export const h = () => 1, other = () => 2' })

const SETTINGS = {
  order: 'specific',
  trailingSlash: 'ignore',
  caseSensitive: true,
  mergeSlashes: false,
} as const
const AUTH = { jwt: { secret: env('S') } }
const longer = (paths: string[]) =>
  paths.flatMap((path) => ['a', 'b', '1', 'x'].map((text) => `${path}/${text}`))
const REQUESTS = ['/', ...longer(['']), ...longer(longer(['']))].flatMap((path) =>
  ['GET', 'POST'].flatMap((method) =>
    ['a.test', 'b.test', 'c.test'].flatMap((host) =>
      [{}, { x: '1' }, { x: '2' }].map((headers) => ({ path, method, host, headers })),
    ),
  ),
)

const literal = (text: string) => ({ kind: 'literal', text })
const guard = fc.constantFrom(undefined, undefined, 'auth', 'scopes')
const tables = fc.record({
  hasAuth: fc.boolean(),
  groups: fc.tuple(guard, guard),
  entries: fc.array(
    fc.record({
      method: fc.constantFrom('GET', 'GET', '*'),
      head: fc.array(
        fc.constantFrom(literal('a'), literal('b'), { kind: 'plain' }, { kind: 'typed', type: 'uint' }),
        { maxLength: 2 },
      ),
      tail: fc.constantFrom([], [], [{ kind: 'rest', least: 0 }]),
      host: fc.constantFrom(undefined, undefined, 'a.test', 'b.test'),
      when: fc.constantFrom(undefined, undefined, ...['1', true, false].map((x) => ({ header: { x } }))),
      group: fc.constantFrom(undefined, undefined, 0, 1),
      target: fc.constantFrom('h', 'other', 'proxy', 'proxy', 'proxy', 'rewrite', 'rewrite'),
      guard,
    }),
    { minLength: 2, maxLength: 6 },
  ),
})

/** What is written at a level. Scopes need an `auth`. */
const optionsOf = (written, { hasAuth }) => ({
  auth: written === 'auth' || (written && !hasAuth) ? AUTH : undefined,
  scopes: written === 'scopes' ? ['s'] : undefined,
})

function waysOf(table) {
  return table.entries.map((each, index) => {
    const segments = [...each.head, ...each.tail]
    const last = segments.findLastIndex(({ kind }) => kind !== 'literal')
    const [shared, own] = [table.groups[each.group], each.guard].map((written) => optionsOf(written, table))
    return {
      ...each,
      segments,
      name: `${index}`,
      line: index + 2,
      last: last < 0 ? undefined : `p${last}`,
      // A host breaks a tie between equal paths, as a priority does.
      priority: each.host ? 1 : 0,
      shared,
      own,
      auth: Boolean(table.hasAuth || shared.auth || own.auth),
      scopes: Boolean(shared.scopes || own.scopes),
    }
  })
}

/** Drops the entries that tie with others, are hidden or loop. */
async function checkSurvivors(table) {
  const ways = waysOf(table)
  const entryOf = (way) => {
    const target =
      { proxy: proxy('https://u.test'), rewrite: rewrite(way.last ? `/a/{${way.last}}` : '/a') }[
        way.target
      ] ?? `app#${way.target}`
    const options = { ...way.own, host: way.host, when: way.when }
    return {
      ...route(way.method, patternOf(way), target, options),
      source: { file: 'routes.config.ts', line: way.line },
    }
  }
  const within = (at) => ways.filter((way) => way.group === at).map(entryOf)
  const config = defineRoutes({
    auth: table.hasAuth ? AUTH : undefined,
    intended: ['rewrite-nowhere', 'loose-path'],
    routes: [
      within(undefined),
      table.groups.map((each, at) => group('', optionsOf(each, table), within(at))),
    ],
  })
  const build = startBuild(root)
  const expanded = await expand(config, 'routes.config.ts', build)
  checkTable(expanded, rankVariants(spellOut(expanded)), build)
  const { diagnostics } = build.report
  const refused = diagnostics.find(({ code }) =>
    ['conflict', 'ambiguous', 'unreachable', 'rewrite-loop'].includes(code),
  )
  return refused
    ? checkSurvivors({ ...table, entries: table.entries.toSpliced(refused.line - 2, 1) })
    : { ways, diagnostics }
}

/** The route that takes a request, and what it asks for: code, an upstream's path or another route. */
function follow(ways, { method, path, host, headers }, mayRewrite = true) {
  const onHost = ways.filter((way) => (way.host ?? host) === host)
  const found = referenceMatch(onHost, SETTINGS, method, path, headers)
  const way = ways.find(({ name }) => name === found?.name)
  if (way?.target !== 'rewrite')
    return way && { way, reached: way.target === 'proxy' ? `${method} ${path}` : way.target }
  const inner = `/a/${found.params[way.last] ?? ''}`.replace(/\/$/, '')
  return { way, inner: mayRewrite && follow(ways, { method, path: inner, host, headers }, false)?.way }
}

/** The guard that `open` lacks. Nothing in these tables says that it is meant to. */
const lacking = (open, guarded) => ['auth', 'scopes'].find((option) => guarded[option] && !open[option])

test('with hosts, conditions, scopes and rewrites, check reports each way round a guard', async () => {
  const seen = new Set()
  await fc.assert(
    fc.asyncProperty(tables, async (table) => {
      const { ways, diagnostics } = await checkSurvivors(table)
      const shown = JSON.stringify({ ways, diagnostics })
      expect(
        diagnostics.filter(({ code }) => code !== 'unguarded'),
        shown,
      ).toEqual([])

      const trips = REQUESTS.flatMap((request) => follow(ways, request) ?? [])
      const pairs = trips.flatMap(({ way, inner }) => (inner ? [[inner, way]] : []))
      for (const [reached, sharing] of Map.groupBy(trips, (trip) => trip.reached)) {
        const distinct = reached ? [...new Set(sharing.map(({ way }) => way))] : []
        pairs.push(...distinct.flatMap((one) => distinct.map((other) => [one, other])))
      }
      for (const [open, guarded] of pairs) {
        const option = lacking(open, guarded)
        if (!option) continue
        seen.add(`${option} of ${guarded.target}`)
        expect(
          diagnostics.some(({ line }) => line === open.line),
          `${open.name} gets round ${guarded.name} in ${shown}`,
        ).toBe(true)
      }
    }),
    seeded(200),
  )
  expect([...seen].sort()).toEqual(
    ['auth', 'scopes'].flatMap((option) =>
      ['h', 'other', 'proxy', 'rewrite'].map((target) => `${option} of ${target}`),
    ),
  )
})
