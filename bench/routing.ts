import { deepStrictEqual, ok } from 'node:assert'
import type { Answer, Mode } from './arena.ts'
import { type Entrant, entrantsFor } from './contestants.ts'
import { coldTimes, inArena, mapValues, type Race, ROUGH, sizesOf, THOROUGH, warmTimes } from './race.ts'
import { type Columns, type Figures, isFloor, standings } from './report.ts'
import { type BenchTable, type Sample, samplesFor } from './tables.ts'

const wrongly = (name: string, { method, url }: Sample): string =>
  `${name} answered ${method} ${url.slice(0, 200)} wrongly`

function checkMatch(name: string, match: unknown, sample: Sample): void {
  if (isFloor(name)) return
  const { route, params = {} } = (match ?? {}) as { route?: string | { name: string }; params?: object }
  const found = route && { name: typeof route === 'string' ? route : route.name, params }
  deepStrictEqual(found, sample.expected, wrongly(name, sample))
}

function checkAnswer(name: string, answer: unknown, sample: Sample): void {
  const { status, text } = answer as Answer
  if (sample.expected) checkMatch(name, JSON.parse(text), sample)
  else ok(isFloor(name) || status === 404 || status === 405, wrongly(name, sample))
}

/** Hono's RegExpRouter cannot express every table. */
const takesTable = (name: string, { matcher }: Entrant, sample: Sample): Promise<boolean> | true =>
  !name.includes('RegExpRouter') ||
  inArena(undefined, async (arena) =>
    arena.answers(await arena.add(matcher), 'match', [sample]).then(
      () => true,
      () => false,
    ),
  )

/** `withOddRequests` adds misses, wrong methods, and encoded and long paths. */
export async function measureRouting(table: BenchTable, withOddRequests = false): Promise<Figures> {
  const { hits, ...odd } = samplesFor(table)
  const entrants: Record<string, Entrant> = {}
  const refusals: string[] = []
  for (const [name, entrant] of Object.entries(await entrantsFor(table.operations))) {
    if (await takesTable(name, entrant, hits[0])) entrants[name] = entrant
    else refusals.push(`${name} refuses this table.`)
  }
  const race = (mode: Mode, samples: Sample[]): Race<Sample> => ({
    scripts: mapValues(entrants, ({ matcher, worker }) => (mode === 'match' ? matcher : worker)),
    samples,
    check: mode === 'match' ? checkMatch : checkAnswer,
  })

  const main: Columns = {
    'match, ns': await warmTimes(race('match', hits), 'match', THOROUGH),
    'whole request, µs': await warmTimes(race('request', hits), 'request', THOROUGH),
    'cold start, ms': await coldTimes(race('request', hits)),
    ...sizesOf(race('request', hits).scripts),
  }
  const sections = [standings(main), ...refusals]
  if (withOddRequests) {
    const others: Columns = {}
    for (const mode of ['match', 'request'] as const) {
      for (const [kind, samples] of Object.entries(odd))
        others[`${kind}, ${mode === 'match' ? 'ns' : 'µs'}`] = await warmTimes(
          race(mode, samples),
          mode,
          ROUGH,
        )
    }
    sections.push(standings(others, { withShare: false }))
  }
  return { text: sections.join('\n\n') }
}
