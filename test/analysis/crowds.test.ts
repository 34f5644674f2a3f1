import { expect, test } from 'vitest'
import { indexVariants } from '../../src/analysis/overlap-index.ts'
import { compileProject, diagnose, project } from '../support/project.ts'

// Enough routes of one outline that the check tells them apart by automata rather than pair by pair.
const crowd = (route: string) => `Array.from({ length: 120 }, (_, n) => ${route})`
const where = (source: string) => `get('/x/{id}', 'echo', { where: { id: ${source} } })`
const regex = (source: string) => `get(new RegExp(${source}), 'echo')`

test.each([
  ['constraints that start apart', where("'p' + n + '-[0-9]+'"), where("'p77-[0-9a]'"), '/x/p77-1'],
  ['constraints that end apart', where("'[a-z]+-' + n"), where("'[a0]-119'"), '/x/a-119'],
  [
    'expressions with no literal start',
    regex("'/[a-z]+/r' + n + '/[0-9]+'"),
    regex("'/[a0]/r5/0'"),
    '/a/r5/0',
  ],
  ['expressions that start with any text', regex("'/.*/r' + n"), regex("'/[a-z]/r10[3x]'"), '/x/r103'],
  [
    'wildcard hosts',
    "get('/', 'echo', { host: '*.t' + n + '.test' })",
    "get('/', 'echo', { host: 'a.{b}.test' })",
    undefined,
  ],
])('among %s, only a real tie is found', async (_, member, intruder, url) => {
  expect(await diagnose(crowd(member))).toEqual([])
  const found = await diagnose(`[${crowd(member)}, ${intruder}]`)
  expect(found[0]).toMatchObject({
    code: 'ambiguous',
    example: { url: url ?? expect.stringMatching(/a\.t\d+\.test/) },
  })
})

test('a literal that a crowd of constraints hides is found', async () => {
  const literals = crowd("get('/x/q' + n, 'echo')")
  expect(
    await diagnose(
      `{ order: 'declared', routes: [${crowd(where("'p' + n + '-[0-9]+'"))}, ${literals}, get('/x/p99-5/', 'echo')] }`,
    ),
  ).toMatchObject([{ code: 'unreachable', route: 'GET /x/p99-5/' }])
})

const tested = (value: string) => `get('/x', 'echo', { when: { header: { 'x-a': ${value} } } })`

test.each([
  ['start apart', "new RegExp('^t' + n + '-')", '/^t77-a/'],
  ['end apart', "new RegExp('-t' + n + '$')", "'a-t119'"],
  ['list texts', "'t' + n", '/^t7[7x]$/'],
])('among conditions that %s, only a real tie is found', async (_, member, intruder) => {
  const routes = `${crowd(tested(member))}, get('/x', 'echo')`
  expect(await diagnose(`[${routes}]`)).toEqual([])
  expect(await diagnose(`[${routes}, ${tested(intruder)}]`)).toMatchObject([{ code: 'ambiguous' }])
})

test('a route in a crowd of conditions is compared only with those that it can meet', async () => {
  const routes = `[${crowd(tested("new RegExp('^t' + n + '-')"))}, get('/x', 'echo')]`
  const { ordered } = (await compileProject(project(routes))).ranking
  const search = indexVariants(ordered, { byLanguage: true })
  const conditional = ordered.filter(({ route }) => route.conditions.length)
  expect(conditional.map((variant) => search(variant).length)).toEqual(Array(120).fill(2))
})
