import type { BuildResult } from './building.ts'
import { FLOOR, HONO, TURNOUT } from './contestants.ts'
import { BY_HAND } from './proxying.ts'
import type { ByContestant, TableResult } from './routing.ts'

export interface Results {
  /** 30 routes, GitHub's, and ten times GitHub's. */
  tables: TableResult[]
  proxying: { name: string; rates: ByContestant }[]
  /** GitHub's, and ten times GitHub's. */
  builds: BuildResult[]
}

export interface Verdict {
  measure: string
  target: string
  ratio: number
  met: boolean
}

const peersOf = (values: ByContestant): number[] =>
  Object.entries(values).flatMap(([name, value]) => (name === FLOOR || name === TURNOUT ? [] : value))
const aboveFloor = (values: ByContestant): number =>
  (values[TURNOUT] - values[FLOOR]) / (values[HONO] - values[FLOOR])

const atMost = (measure: string, limit: number, ratio: number): Verdict => ({
  measure,
  target: `at most ${limit}`,
  ratio,
  met: ratio <= limit,
})
const atLeast = (measure: string, limit: number, ratio: number): Verdict => ({
  measure,
  target: `at least ${limit}`,
  ratio,
  met: ratio >= limit,
})

function largeTable({ name, match, request, coldStart, kilobytes }: TableResult): Verdict[] {
  return [
    atLeast(
      `${name}: matches per second, to the fastest peer's`,
      1.5,
      Math.min(...peersOf(match.hits)) / match.hits[TURNOUT],
    ),
    atMost(
      `${name}: cold start, to the lowest peer's`,
      1,
      coldStart[TURNOUT] / Math.min(...peersOf(coldStart)),
    ),
    atMost(`${name}: cold start above the floor, to Hono's`, 0.2, aboveFloor(coldStart)),
    atMost(`${name}: whole request above the floor, to Hono's`, 0.5, aboveFloor(request.hits)),
    atMost(`${name}: bundle, to Hono's`, 1, kilobytes[TURNOUT] / kilobytes[HONO]),
  ]
}

function smallTable({ name, match, request, coldStart, kilobytes }: TableResult): Verdict[] {
  const measures = {
    'match time': match.hits,
    'whole request': request.hits,
    'cold start': coldStart,
    bundle: kilobytes,
  }
  return Object.entries(measures).map(([measure, values]) =>
    atMost(`${name}: ${measure}, to Hono's`, 1, values[TURNOUT] / values[HONO]),
  )
}

/** Every target, as a ratio within the run. */
export function verdictsOf({ tables: [small, ...large], proxying, builds: [one, ten] }: Results): Verdict[] {
  return [
    ...large.flatMap(largeTable),
    ...smallTable(small),
    ...proxying.map(({ name, rates }) =>
      atLeast(`Proxy throughput between ${name}, to a pass-through's`, 0.9, rates[TURNOUT] / rates[BY_HAND]),
    ),
    atMost(
      "GitHub: build time, to wrangler's dry run",
      1,
      one.seconds['turnout build'] / one.seconds['wrangler deploy --dry-run'],
    ),
    atMost(
      'Ten times the routes: build time',
      12,
      ten.seconds['turnout build'] / one.seconds['turnout build'],
    ),
    atMost('Ten times the routes: build memory', 12, ten.megabytes / one.megabytes),
    atMost('Ten times the routes: `tsc` time', 12, ten.seconds.tsc / one.seconds.tsc),
  ]
}
