// Prints the benchmark's figures. With --write, it also puts them in the docs. docs/benchmark.md has the method.
import { execSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { PACKAGE_ROOT } from '../src/project/package-files.ts'
import { measureBuild } from './building.ts'
import { chart } from './chart.ts'
import { ENDS, measureProxying } from './proxying.ts'
import { headline, report } from './report.ts'
import { measureTable } from './routing.ts'
import { TABLES } from './tables.ts'
import type { Results } from './targets.ts'

const { values: flags } = parseArgs({ options: { write: { type: 'boolean' } } })

async function inTurn<Item extends { name: string }, Result>(
  what: string,
  items: Item[],
  measure: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = []
  for (const item of items) {
    console.error(`Measuring ${what}: ${item.name}`)
    results.push(await measure(item))
  }
  return results
}

function replaceFigures(file: string, figures: string): void {
  const path = join(PACKAGE_ROOT, file)
  writeFileSync(
    path,
    readFileSync(path, 'utf8').replace(
      /(?<=<!-- figures -->\n).*(?=<!-- \/figures -->)/s,
      () => `${figures}\n`,
    ),
  )
}

const results: Results = {
  tables: await inTurn('routing', TABLES, measureTable),
  proxying: await inTurn('proxying', ENDS, measureProxying),
  builds: await inTurn('commands', TABLES.slice(1), measureBuild),
}
console.log(report(results))

if (flags.write) {
  replaceFigures('docs/benchmark.md', report(results))
  replaceFigures('README.md', headline(results))
  writeFileSync(join(PACKAGE_ROOT, 'docs/benchmark.svg'), chart(results.tables[1]))
  execSync('npm run --silent format', { cwd: PACKAGE_ROOT })
}
