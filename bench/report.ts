import { readFileSync } from 'node:fs'
import { cpus } from 'node:os'
import { join } from 'node:path'
import { PACKAGE_ROOT } from '../src/project/package-files.ts'
import { FLOOR, TURNOUT } from './contestants.ts'
import type { ByContestant, TableResult } from './routing.ts'
import { type Results, verdictsOf } from './targets.ts'

export const figure = (value: number): string =>
  value.toLocaleString('en', {
    maximumFractionDigits: value < 100 ? 1 : 0,
    minimumFractionDigits: value < 100 ? 1 : 0,
  })

const row = (cells: string[]): string => `| ${cells.join(' | ')} |`
const table = (head: string[], rows: string[][]): string =>
  [head, head.map((_, index) => (index ? '---:' : '---')), ...rows].map(row).join('\n')

/** One row per contestant. The best of each column, the floor aside, is bold. */
function contestants(columns: Record<string, ByContestant>): string {
  const values = Object.values(columns)
  const cell = (column: ByContestant, name: string): string => {
    const best = Math.min(...Object.entries(column).flatMap(([each, value]) => (each === FLOOR ? [] : value)))
    return name !== FLOOR && column[name] === best ? `**${figure(best)}**` : figure(column[name])
  }
  return table(
    ['', ...Object.keys(columns)],
    Object.keys(values[0]).map((name) => [name, ...values.map((column) => cell(column, name))]),
  )
}

function section({
  name,
  routes,
  match,
  request,
  coldStart,
  kilobytes,
  gzipped,
  refused,
}: TableResult): string {
  const main = {
    'match, ns': match.hits,
    'whole request, µs': request.hits,
    'cold start, ms': coldStart,
    'bundle, kB': kilobytes,
    'gzipped, kB': gzipped,
  }
  const others = Object.keys(match).filter((kind) => kind !== 'hits')
  return [
    `### ${name}${name.includes('routes') ? '' : ` (${routes.toLocaleString('en')} routes)`}`,
    contestants(main),
    ...refused.map((peer) => `${peer} refuses this table.`),
    contestants(
      Object.fromEntries([
        ...others.map((kind) => [`${kind}, ns`, match[kind]]),
        ...others.map((kind) => [`${kind}, µs`, request[kind]]),
      ]),
    ),
  ].join('\n\n')
}

function conditions(): string {
  const versions = ['workerd', 'hono', 'itty-router', 'rou3', 'memoirist', 'wrangler'].map(
    (name) =>
      `${name} ${JSON.parse(readFileSync(join(PACKAGE_ROOT, 'node_modules', name, 'package.json'), 'utf8')).version}`,
  )
  return `One run on ${cpus().length} cores of an ${cpus()[0].model.trim()}, with Node ${process.versions.node}, ${versions.join(', ')}.`
}

export function report(results: Results): string {
  const { tables, proxying, builds } = results
  const commands = Object.keys(builds[0].seconds)
  return [
    conditions(),
    '### Targets',
    table(
      ['Ratio', 'Target', 'Measured', ''],
      verdictsOf(results).map(({ measure, target, ratio, met }) => [
        measure,
        target,
        ratio.toFixed(2),
        met ? 'met' : '**missed**',
      ]),
    ),
    ...tables.map(section),
    '### Proxying',
    table(
      ['requests per second', ...proxying.map(({ name }) => name)],
      Object.keys(proxying[0].rates).map((name) => [
        name,
        ...proxying.map(({ rates }) => figure(rates[name])),
      ]),
    ),
    '### Commands',
    table(
      ['', ...builds.map(({ name }) => name)],
      [
        ...commands.map((command) => [
          `\`${command}\`, s`,
          ...builds.map(({ seconds }) => seconds[command].toFixed(2)),
        ]),
        ['`turnout build`, peak MB', ...builds.map(({ megabytes }) => figure(megabytes))],
      ],
    ),
  ].join('\n\n')
}

/** The README's table: Turnout and Hono on GitHub's routes. */
export function headline({ tables: [, { match, request, coldStart, kilobytes }] }: Results): string {
  const columns = [match.hits, request.hits, coldStart, kilobytes]
  const rows = [FLOOR, 'Hono', TURNOUT].map((name) => [
    name,
    ...columns.map((column) => figure(column[name])),
  ])
  return table(['', 'match, ns', 'whole request, µs', 'cold start, ms', 'bundle, kB'], rows)
}
