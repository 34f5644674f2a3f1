import { realpathSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { type Ranking, rankVariants } from '../analysis/rank.ts'
import type { Diagnostic } from '../model/diagnostics.ts'
import type { RouteTable } from '../model/table.ts'
import { spellOut } from '../model/variants.ts'
import { servedDocument } from '../openapi/served.ts'
import { type Build, startBuild } from '../project/build.ts'
import { requireWorkingHono } from '../project/hono.ts'
import { loadConfig } from '../project/load/load-config.ts'
import { inPhase } from '../project/phases.ts'
import { checkCode } from './check/code.ts'
import { checkTable } from './check/table.ts'
import { emitTypes } from './emit/types.ts'
import { emitWorker } from './emit/worker.ts'
import { expand } from './expand/expand.ts'
import type { PackedTable } from './pack/table.ts'
import { packWorker } from './pack/worker.ts'

/** A table that passed every check. */
export interface Compiled {
  build: Build
  table: RouteTable
  ranking: Ranking
  packed: PackedTable
}

export interface Compilation {
  diagnostics: Diagnostic[]
  /** Absent if there is any error. */
  compiled?: Compiled
}

/** Loads a config file, and compiles its table. */
export async function compile(configFile: string): Promise<Compilation> {
  // The bundler reports real paths.
  const file = realpathSync(configFile)
  let build = startBuild(dirname(file))
  build.report.attempt({ source: { file: 'package.json', line: 1 } }, () => requireWorkingHono(build.root))
  return inPhase('Loading the config', async () => {
    let loaded = await loadConfig(file, build)
    while (loaded) {
      const { table } = loaded
      const compilation = await inPhase('Reading the routes', () =>
        compileTable(table, basename(file), build),
      )
      const revised = compilation.compiled && (await loaded.revise?.(build))
      if (!revised)
        return {
          diagnostics: build.report.diagnostics,
          compiled: build.report.failed ? undefined : compilation.compiled,
        }
      ;({ build, loaded } = revised)
    }
    return { diagnostics: build.report.diagnostics }
  })
}

/** Expands, checks and packs a config's default export. */
export async function compileTable(exported: unknown, file: string, build: Build): Promise<Compilation> {
  const { report } = build
  let compiled: Compiled | undefined
  try {
    const table = await expand(exported, file, build)
    const ranking = rankVariants(spellOut(table))

    await inPhase('Checking the routes', () => checkTable(table, ranking, build))
    const code = await inPhase('Checking the handlers', () => checkCode(table, build))
    if (report.failed) return { diagnostics: report.diagnostics }

    const openApi = await servedDocument(table, ranking, build)
    const packed = await inPhase('Packing the table', () =>
      packWorker(table, ranking, build, { code, openApi }),
    )
    compiled = { build, table, ranking, packed }
  } catch (error) {
    report.caught({ source: (exported as Partial<RouteTable>)?.source ?? { file, line: 1 } }, error)
  }
  return { diagnostics: report.diagnostics, compiled: report.failed ? undefined : compiled }
}

/** The files of the output folder, by name. */
export async function emitFiles({ build, table, packed }: Compiled): Promise<Record<string, string>> {
  return {
    ...Object.fromEntries([...build.references.lifted].map(([file, text]) => [basename(file), text])),
    ...emitTypes(table, build),
    'worker.js': await emitWorker(table, packed, build),
  }
}
