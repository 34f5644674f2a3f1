import { expect, test } from 'vitest'
import { rankVariants } from '../../src/analysis/rank.ts'
import { checkTable } from '../../src/compiler/check/table.ts'
import { expand } from '../../src/compiler/expand/expand.ts'
import { packTable } from '../../src/compiler/pack/table.ts'
import { OPTION_SPECS } from '../../src/features/option-specs.ts'
import { TARGETS } from '../../src/features/targets.ts'
import {
  controller,
  defineRoutes,
  env,
  get,
  group,
  post,
  proxy,
  resources,
  respond,
} from '../../src/index.ts'
import { spellOut } from '../../src/model/variants.ts'
import { startBuild } from '../../src/project/build.ts'
import { diffTables } from '../../src/reports/diff/diff.ts'
import { NEVER_COMPARED } from '../../src/reports/diff/options.ts'
import { Side } from '../../src/reports/diff/side.ts'
import { pairsOf, show } from '../support/option-pairs.ts'
import { project } from '../support/project.ts'

const root = project(undefined, {
  'src/handlers/a.ts': 'export default class A { add(b: string, a: string) {} }',
  'src/handlers/b.ts': 'export default class B { add(b: string, a: string) {} }',
  'src/handlers/big-things.ts': 'export class BigThings { index() {} find(word: string, page?: number) {} }',
})
const { openSource } = startBuild(root)

/** A table with a route of each sort, and some options at one level. */
function tableWith(options, level) {
  const at = (wanted) => (level === wanted ? options : {})
  return {
    auth: { bearer: env('TOKEN') },
    upstreams: { a: { url: 'https://a.test' }, b: { url: 'https://b.test' } },
    ...at('table'),
    routes: [
      group('', at('group'), [
        post('/handler/{a}/*', 'echo', at('route')),
        post('/proxy/{a}', proxy('a', '/v/{a}'), at('route')),
        post('/method/{a}/{b}', 'A::add', at('route')),
      ]),
    ],
  }
}

const both = (make, ...values) => values.map(make)

/** The options that only matter to a table that was made for them. */
const SPECIAL = {
  order: both(
    (order) => ({ order, routes: [get('/{a}/x', 'a'), get('/x/{a}', 'b')] }),
    'specific',
    'declared',
  ),
  priority: both((priority) => [get('/{a:int}', 'a', { priority }), get('/{a:slug}', 'b')], 1, -1),
  syntax: both((syntax) => [get('/:a', 'a', { syntax })], 'cake', 'openapi'),
  types: both((pattern) => ({ types: { a: { pattern } }, routes: [get('/{a:a}', 'a')] }), 'a', 'b'),
  controller: both((name) => [post('/', 'add', { controller: name })], 'a', 'b'),
  params: both((c) => [get('/x/y', 'a', { params: { c } })], 0, 1),
  inflect: both((inflect) => [resources('BigThings', { inflect, only: ['index'] })], 'dashed', 'underscored'),
  smartAutoRouting: both((smartAutoRouting) => [controller('big-things', { smartAutoRouting })], true, false),
  primitivesInPath: both((primitivesInPath) => [controller('big-things', { primitivesInPath })], true, false),
  body: both((type) => [post('/', 'a', { body: { type } })], 'object', 'array'),
  quota: both((limit) => [get('/', 'a', { quota: { limit, per: 'day' } })], 1, 2),
  notFound: both((notFound) => ({ notFound, routes: [] }), respond(1), respond(2)),
}

const built = new Map()

/** The table and what the worker gets of it, or undefined if it does not build. */
function build(config) {
  const key = show(config)
  const work = async () => {
    const own = { ...startBuild(root), openSource }
    try {
      const table = await expand(defineRoutes(config), 'routes.config.ts', own)
      const ranking = rankVariants(spellOut(table))
      checkTable(table, ranking, own)
      if (own.report.failed) return undefined
      const { contents, ...packed } = packTable(table, ranking, own)
      const code = [contents.factories, contents.modules, contents.converters, contents.generated].map(
        ({ all }) => all,
      )
      return { side: new Side(table, ranking, own), worker: show([packed, code, [...contents.uses].sort()]) }
    } catch (error) {
      return own.report.caught({ source: { file: 'routes.config.ts', line: 1 } }, error)
    }
  }
  if (!built.has(key)) built.set(key, work())
  return built.get(key)
}

/** Holds diff to the build for each pair of tables, both ways. Returns how many pairs gave a finding. */
async function holdToBuild(pairs, tableOf) {
  let seen = 0
  for (const [index, pair] of pairs.entries()) {
    const [was, is] = await Promise.all(pair.map((value) => build(tableOf(value, index))))
    if (!was || !is) continue
    const found = [diffTables(was.side, is.side), diffTables(is.side, was.side)]
    if (was.worker !== is.worker)
      expect
        .soft(
          found.map(({ length }) => length > 0),
          `diff is silent on ${show(pair)}`,
        )
        .toEqual([true, true])
    for (const { message, values } of found.flat())
      if (values) expect.soft(values, `"${message}" shows no values for ${show(pair)}`).not.toEqual([])
    seen += Number(found[0].length > 0)
  }
  return seen
}

test.each(Object.keys(OPTION_SPECS).filter((option) => !NEVER_COMPARED.includes(option)))(
  'diff sees each change of %s that reaches the worker',
  async (option) => {
    const { schema, levels } = OPTION_SPECS[option]
    // Another order rearranges the trie even where it changes no winner.
    const drawn = option === 'order' ? [] : pairsOf(schema)
    const pairs = drawn.length ? [[undefined, drawn[0][0]], ...drawn] : []
    const seen =
      (await holdToBuild(pairs, (value, index) =>
        tableWith({ [option]: value }, levels[index % levels.length]),
      )) + (await holdToBuild(option in SPECIAL ? [SPECIAL[option]] : [], (table) => table))
    expect(
      seen,
      'no change was seen: give the option an entry in SPECIAL, or a value in ATOMS',
    ).toBeGreaterThan(0)
  },
)

// The compiler makes a method's target from a class, and the document has no options. A file of redirects has tests of its own.
test.each(
  [...TARGETS.keys()].filter((kind) => !['method', 'openapiDocument', 'redirectFile'].includes(kind)),
)('diff sees each change of the target %s', async (kind) => {
  const pairs = pairsOf(TARGETS.get(kind).schema, 0, {
    kind,
    ...(kind === 'handler' && { destination: undefined }),
  })
  const tableOf = (target) => ({
    ...tableWith({}),
    routes: [get('/x/{rest*}', target), get('/a', 'a', { name: 'a' }), get('/b', 'b', { name: 'b' })],
  })
  expect(await holdToBuild(pairs, tableOf)).toBeGreaterThan(0)
})
