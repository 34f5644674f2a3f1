import { readFileSync } from 'node:fs'
import { cpus } from 'node:os'
import { join } from 'node:path'
import { PACKAGE_ROOT } from '../src/project/package-files.ts'
import type { ByContestant } from './race.ts'

export const TURNOUT = 'Turnout'
export const HONO = 'Hono'
/** The contestants that do no work, and so show what the runtime itself costs. */
export const BARE_WORKER = 'bare worker'
export const PASS_THROUGH = 'bare pass-through'

export const isFloor = (name: string): boolean => name === BARE_WORKER || name === PASS_THROUGH

/** Measures by their headings. */
export type Columns = Record<string, ByContestant>

/** What a part of the benchmark found. */
export interface Figures {
  /** Markdown for its section of docs/benchmark.md. */
  text: string
  /** Markdown for the README. */
  headline?: string
  /** SVG. */
  chart?: string
}

export const figure = (value: number): string =>
  value.toLocaleString('en', {
    maximumFractionDigits: value < 100 ? 1 : 0,
    minimumFractionDigits: value < 100 ? 1 : 0,
  })

const row = (cells: string[]): string => `| ${cells.join(' | ')} |`

export const table = (head: string[], rows: string[][]): string =>
  [head, head.map((_, index) => (index ? '---:' : '---')), ...rows].map(row).join('\n')

function cell(column: ByContestant, name: string): string {
  const best = Math.min(...Object.entries(column).flatMap(([each, value]) => (isFloor(each) ? [] : value)))
  return !isFloor(name) && column[name] === best ? `**${figure(best)}**` : figure(column[name])
}

/** Turnout's share of Hono's cost, with the floor taken from both. */
function shareOfHono(column: ByContestant): string {
  const floor = column[BARE_WORKER] ?? column[PASS_THROUGH]
  return ((column[TURNOUT] - floor) / (column[HONO] - floor)).toFixed(2)
}

/** One row per contestant. The best of each column, the floor aside, is bold. */
export function standings(columns: Columns, { withShare = true } = {}): string {
  const values = Object.values(columns)
  const rows = Object.keys(values[0]).map((name) => [name, ...values.map((column) => cell(column, name))])
  if (withShare) rows.push(['_Turnout ÷ Hono, above the floor_', ...values.map(shareOfHono)])
  return table(['', ...Object.keys(columns)], rows)
}

export function conditions(): string {
  const versions = ['workerd', 'hono', 'zod', 'itty-router', 'rou3', 'memoirist', 'wrangler'].map(
    (name) =>
      `${name} ${JSON.parse(readFileSync(join(PACKAGE_ROOT, 'node_modules', name, 'package.json'), 'utf8')).version}`,
  )
  return `Measured on ${cpus().length} cores of an ${cpus()[0].model.trim()}, with Node ${process.versions.node}, ${versions.join(', ')}.`
}
