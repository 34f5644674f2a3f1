import { join } from 'node:path'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { seeded } from '../../support/random-tables.ts'
import { explainer } from '../../support/reports.ts'
import { serve, startWorkerd } from '../../support/workerd.ts'

const of = fc.constantFrom
const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' })

/** Each `:` and `*` is a value. Only the first `*` is kept, and the others are named in turn. */
const source = fc
  .tuple(
    of('a', 'b', 'A', 'é', 'a.b', 'c', ':.b'),
    list(of('a', 'b', 'b', 'A', '%61', '', ':', ':', 'a:', ':-:', '*', 'a*', '*.b'), 0, 3),
  )
  .map((segments) => {
    const names = ['x', 'y', 'z', 'u', 'v', 'w', 't']
    return `/${segments.flat().join('/')}`
      .replace(/(?<=\*.*)\*/g, 'b')
      .replaceAll(':', () => `:${names.shift()}`)
  })
const destination = of(
  '/to/#',
  '/to/#/:x/:y',
  '/#//:splat',
  '/:splat/#',
  '/#?q=:x',
  '/#/:splat?a=1%20#top',
  'https://other.example/#/:splat',
  'https://other.example?#',
  '/é/#/../:x',
  'no-slash/#',
)
const line = fc.oneof(
  {
    weight: 12,
    arbitrary: fc.tuple(source, destination, of('', '', '301', '303', '307', '308', '301 # why', '404')),
  },
  { weight: 2, arbitrary: fc.tuple(source, of('/served/one.txt', '/served/two.txt?a=1'), of('200')) },
  {
    weight: 1,
    arbitrary: of(['# a comment'], [''], ['/lonely'], ['c/b', '/bare'], ['/c/*', '/index.html', '200']),
  },
)
// Cloudflare reads no further than 100 rules.
const file = list(line, 30, 95).map((lines) =>
  lines.map((words, index) => words.join(index % 3 ? ' ' : '\t').replace(/(?<=[/?])#/, index)).join('\n'),
)
const request = fc
  .tuple(
    list(
      of(
        'a',
        'a',
        'b',
        'b',
        'c',
        'A',
        '%C3%A9',
        '%c3%a9',
        '%61',
        '',
        'a.b',
        'a-b-c',
        'ab',
        'a%2Fb',
        '..',
        'a"b',
      ),
      1,
      4,
    ),
    of('', '', '?k=v%20w'),
  )
  .map(([segments, query]) => `/${segments.join('/')}${query}`)

const SETTINGS = [
  '',
  "order: 'declared', trailingSlash: 'strict',",
  "trailingSlash: 'redirect', mergeSlashes: true, caseSensitive: false,",
]

const outcomeOf = ({ status, headers, text }) => [
  status,
  headers.location ?? (status === 200 ? text : undefined),
]

test("a file means what it does to Cloudflare's asset worker, whatever the table's settings", async () => {
  const { seed, numRuns } = seeded(SETTINGS.length)
  const statuses = new Set()
  const cases = await fc.sample(fc.tuple(file, list(request, 150, 150)), { seed, numRuns })
  for (const [index, [text, paths]] of cases.entries()) {
    await using gateway = await serve(
      `{ ${SETTINGS[index % SETTINGS.length]} routes: [
        redirects('public/_redirects'), get('/served/one.txt', respond('one')), get('/served/two.txt', respond('two')),
      ] }`,
      { 'public/_redirects': text, 'public/served/one.txt': 'one', 'public/served/two.txt': 'two' },
    )
    await using oracle = await startWorkerd(
      'export default { fetch: (request, env) => env.ASSETS.fetch(request) }',
      {
        assets: {
          directory: join(gateway.root, 'public'),
          binding: 'ASSETS',
          routerConfig: { has_user_worker: true, invoke_user_worker_ahead_of_assets: true },
        },
      },
    )
    const explain = await explainer(gateway.root)
    for (const path of paths) {
      const [ours, theirs] = (await Promise.all([gateway.request(path), oracle.request(path)])).map(outcomeOf)
      expect(ours, `${path} in\n${text}`).toEqual(theirs)
      const { status, location } = await explain(path)
      expect([status, location], `explain ${path}`).toEqual([ours[0], ours[0] === 200 ? undefined : ours[1]])
      statuses.add(ours[0])
    }
  }
  expect([...statuses]).toEqual(expect.arrayContaining([200, 301, 302, 404]))
})
