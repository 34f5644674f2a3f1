import { deepStrictEqual, ok } from 'node:assert'
import { gzipSync } from 'node:zlib'
import { type Arena, type Mode, openArena } from './arena.ts'
import { type Entrant, entrantsFor, FLOOR } from './contestants.ts'
import { interleaved } from './support/rounds.ts'
import { type BenchTable, type Sample, samplesFor } from './tables.ts'

export type ByContestant = Record<string, number>

export interface TableResult {
  name: string
  routes: number
  /** Nanoseconds per match, by the kind of request. */
  match: Record<string, ByContestant>
  /** Microseconds per whole request, by the kind of request. */
  request: Record<string, ByContestant>
  /** Milliseconds. */
  coldStart: ByContestant
  kilobytes: ByContestant
  gzipped: ByContestant
  refused: string[]
}

const BATCH_MS = 50
const ROUNDS = { hits: 9, others: 3, coldStarts: 101 }
const TURNS = { hits: 12, others: 6 }
// The same script can come out of the optimiser a tenth slower in one isolate than in the next.
const ISOLATES = 3

function check(name: string, answer: unknown, { method, url, expected }: Sample): void {
  if (name === FLOOR) return
  const context = `${name} answered ${method} ${url.slice(0, 200)} wrongly`
  if (!expected) {
    ok(answer === null || answer === 404 || answer === 405, context)
    return
  }
  const { route, params = {} } = (answer ?? {}) as { route?: string | { pattern: string }; params?: object }
  const pattern = typeof route === 'string' ? route.replace(/:(\w+)/g, '{$1}') : route?.pattern
  deepStrictEqual({ pattern, params }, expected, context)
}

/** Milliseconds per call, after every answer has been checked and the code has warmed up. */
async function race(
  arena: Arena,
  ids: Map<string, string[]>,
  mode: Mode,
  samples: Sample[],
  effort: 'hits' | 'others',
): Promise<ByContestant> {
  const counts = new Map<string, number>()
  for (const [name, own] of ids) {
    for (const id of own) {
      for (const [index, answer] of (await arena.answers(id, mode, samples, samples.length)).entries())
        check(name, answer, samples[index])
      let count = 16
      for (let step = 0; step < 6; step++)
        count = Math.ceil(count * Math.min(20, BATCH_MS / (await arena.time(id, mode, count))))
      counts.set(name, count)
    }
  }
  async function batch(name: string, turn: number): Promise<number> {
    const count = counts.get(name) as number
    return (await arena.time((ids.get(name) as string[])[turn % ISOLATES], mode, count)) / count
  }
  return interleaved([...ids.keys()], ROUNDS[effort], batch, TURNS[effort])
}

async function inArena<T>(
  entrants: Entrant[],
  script: 'worker' | 'matcher',
  work: (arena: Arena, ids: Map<string, string[]>) => Promise<T>,
): Promise<T> {
  const arena = await openArena()
  try {
    const ids = new Map<string, string[]>()
    for (const entrant of entrants)
      ids.set(
        entrant.name,
        await Promise.all(Array.from({ length: ISOLATES }, () => arena.add(entrant[script]))),
      )
    return await work(arena, ids)
  } finally {
    await arena.stop()
  }
}

const scaled = (values: ByContestant, factor: number): ByContestant =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value * factor]))

export async function measureTable(table: BenchTable): Promise<TableResult> {
  const samples = samplesFor(table)
  const all = await entrantsFor(table.operations)
  const refused = await inArena(all, 'matcher', async (arena, ids) => {
    const names: string[] = []
    for (const [name, [id]] of ids) {
      await arena.answers(id, 'match', samples.hits.slice(0, 1), 1).catch((error) => {
        if (!name.includes('RegExpRouter')) throw error
        names.push(name)
      })
    }
    return names
  })
  const entrants = all.filter(({ name }) => !refused.includes(name))

  // New isolates for each kind: code that a change of kind deoptimises can stay slow for the rest of a run.
  async function warm(mode: Mode, factor: number): Promise<Record<string, ByContestant>> {
    const results: Record<string, ByContestant> = {}
    for (const [kind, own] of Object.entries(samples)) {
      const times = await inArena(entrants, mode === 'match' ? 'matcher' : 'worker', (arena, ids) =>
        race(arena, ids, mode, own, kind === 'hits' ? 'hits' : 'others'),
      )
      results[kind] = scaled(times, factor)
    }
    return results
  }
  const sizes = (measure: (script: string) => number): ByContestant =>
    Object.fromEntries(entrants.map(({ name, worker }) => [name, measure(worker) / 1000]))

  return {
    name: table.name,
    routes: table.operations.length,
    match: await warm('match', 1e6),
    request: await warm('request', 1e3),
    coldStart: await inArena(entrants, 'worker', (arena, ids) =>
      interleaved([...ids.keys()], ROUNDS.coldStarts, async (name, round) => {
        const sample = samples.hits[round]
        const [milliseconds, answer] = await arena.coldStart((ids.get(name) as string[])[0], sample)
        check(name, answer, sample)
        return milliseconds
      }),
    ),
    kilobytes: sizes((script) => Buffer.byteLength(script)),
    gzipped: sizes((script) => gzipSync(script).length),
    refused,
  }
}
