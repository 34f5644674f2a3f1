import { realpathSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { type Ranking, rankVariants } from '../analysis/rank.ts'
import { type Diagnostic, Report } from '../model/diagnostics.ts'
import type { Build, RouteTable } from '../model/table.ts'
import { spellOut } from '../model/variants.ts'
import { openApiDocument } from '../openapi/document.ts'
import { SYNTAXES } from '../pattern/syntaxes/index.ts'
import { runModule } from '../project/load/run-module.ts'
import { References } from '../project/references.ts'
import { sourceModules } from '../project/source-module.ts'
import { checkConflicts, variantsByRoute } from './check/conflicts.ts'
import { checkExports } from './check/exports.ts'
import { checkFallbacks } from './check/fallbacks.ts'
import { checkGuards } from './check/guards.ts'
import { checkReserved } from './check/reserved.ts'
import { emitTypes } from './emit/types.ts'
import { variablesUsed } from './emit/variables.ts'
import { emitWorker } from './emit/worker.ts'
import { expand } from './expand/expand.ts'
import { Emitter } from './pack/contents.ts'
import { emitTable, type PackedTable } from './pack/table.ts'

/** A table that passed every check. */
export interface Compiled {
  table: RouteTable
  ranking: Ranking
  packed: PackedTable
  emitter: Emitter
  variables: [name: string, expression: string][]
}

export interface Compilation {
  diagnostics: Diagnostic[]
  /** Absent if there is any error. */
  compiled?: Compiled
}

export const startBuild = (root: string): Build => ({
  root,
  report: new Report(),
  references: new References(root),
  syntaxes: new Map(SYNTAXES),
  openSource: sourceModules(root),
})

/** Expands, checks and packs a config's default export. */
export async function compileTable(exported: unknown, file: string, build: Build): Promise<Compilation> {
  const { report } = build
  let compiled: Compiled | undefined
  try {
    const table = await expand(exported, file, build)
    const ranking = rankVariants(spellOut(table))
    checkConflicts(ranking, report)
    checkGuards(table, ranking, report)
    checkFallbacks(table.routes, report)
    checkReserved(ranking.ordered, table.settings, report)
    const emitter = new Emitter(table, build)
    if (!report.failed && table.routes.some(({ target }) => target.kind === 'openapiDocument')) {
      emitter.openApi = await openApiDocument(table, variantsByRoute(ranking.ordered), build)
    }
    const packed = emitTable(ranking, emitter)
    const code = await checkExports(build)
    compiled = { table, ranking, packed, emitter, variables: variablesUsed(code, table.settings.provide) }
  } catch (error) {
    report.caught({ source: (exported as Partial<RouteTable>)?.source ?? { file, line: 1 } }, error)
  }
  return { diagnostics: report.diagnostics, compiled: report.failed ? undefined : compiled }
}

export async function compile(configFile: string): Promise<Compilation> {
  // The bundler reports real paths.
  const file = realpathSync(configFile)
  const build = startBuild(dirname(file))
  const loaded = await runModule(file, build.root, build.report)
  if (!loaded) return { diagnostics: build.report.diagnostics }
  build.references.configFiles = loaded.files
  return compileTable(loaded.exports.default, basename(file), build)
}

/** The files of the output folder, by name. */
export async function emitFiles({
  table,
  packed,
  emitter,
  variables,
}: Compiled): Promise<Record<string, string>> {
  return {
    'worker.d.ts': emitTypes(table, emitter.build),
    'worker.js': await emitWorker(packed, emitter, variables),
  }
}
