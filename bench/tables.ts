import { readFileSync } from 'node:fs'

export type Operation = [method: string, pattern: string, name: string]

export interface BenchTable {
  name: string
  operations: Operation[]
}

export interface Sample {
  method: string
  url: string
  /** Absent where no route takes the request. */
  expected?: { name: string; params: Record<string, string> }
}

export const ORIGIN = 'http://bench.test'

// Some peers cannot express a mixed segment, or a dash in a name.
const OPERATIONS = readFileSync(new URL('../test/fixtures/github/operations.txt', import.meta.url), 'utf8')
  .trim()
  .split(/\r?\n/)
  .filter((line) => !line.includes('...'))
  .map((line) => line.replace(/\{.*?\}/g, (name) => name.replaceAll('-', '_')).split(' ') as Operation)

export const GITHUB: BenchTable = { name: 'GitHub', operations: OPERATIONS }

export const SMALL: BenchTable = {
  name: '30 routes',
  operations: OPERATIONS.filter((_, index) => index % 41 === 0).slice(0, 30),
}

export const LARGE: BenchTable = {
  name: 'GitHub × 10',
  operations: Array.from({ length: 10 }, (_, version) =>
    OPERATIONS.map(
      ([method, pattern, name]): Operation => [
        method,
        `/v${version}${pattern.replace(/^\/$/, '')}`,
        `v${version}/${name}`,
      ],
    ),
  ).flat(),
}

/** The same order on every run. */
export function shuffled<T>(items: T[], seed = 1): T[] {
  let state = seed
  const keyed = items.map((item) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return { item, key: state }
  })
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item)
}

function hit([method, pattern, name]: Operation, valueFor: (name: string) => string): Sample {
  const params: Record<string, string> = {}
  const path = pattern.replace(/\{(.*?)\}/g, (_, key) => {
    params[key] = valueFor(key)
    return encodeURIComponent(params[key])
  })
  return { method, url: ORIGIN + path, expected: { name, params } }
}

/** Requests of each kind. Every route is hit, with values that differ from request to request. */
export function samplesFor({ operations }: BenchTable): Record<string, Sample[]> {
  const rounds = Array.from({ length: Math.ceil(1000 / operations.length) }, () => operations).flat()
  const hits = shuffled(rounds).map((operation, index) =>
    hit(operation, (name) =>
      /(id|number)$/.test(name) ? `${100_000 + index}` : `${name.slice(0, 5)}-${index}`,
    ),
  )
  const withValues = shuffled(
    rounds.filter(([, pattern]) => pattern.includes('{')),
    2,
  ).slice(0, 1000)
  const padded = (operation: Operation): Sample =>
    hit(operation, () => 'x'.repeat(16_000 / (operation[1].split('{').length - 1)))
  return {
    hits,
    misses: hits
      .slice(0, 1000)
      .map(({ method, url }) => ({ method, url: `${url}/no/such/route/at/all/here` })),
    'wrong method': hits.slice(0, 1000).map(({ url }) => ({ method: 'PURGE', url })),
    encoded: withValues.map((operation, index) => hit(operation, () => `café ${index}`)),
    '16 KB': withValues.slice(0, 20).map(padded),
  }
}
