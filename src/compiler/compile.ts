import { realpathSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { type Ranking, rankVariants } from '../analysis/rank.ts'
import type { Diagnostic } from '../model/diagnostics.ts'
import type { RouteTable } from '../model/table.ts'
import { spellOut, variantsByRoute } from '../model/variants.ts'
import { openApiDocument } from '../openapi/document.ts'
import { type Build, startBuild } from '../project/build.ts'
import { requireWorkingHono } from '../project/hono.ts'
import { loadConfig } from '../project/load/load-config.ts'
import { checkPreload } from '../project/load/preload.ts'
import { checkExports } from './check/exports.ts'
import { checkTable } from './check/table.ts'
import { mayHaveHonoHandlers } from './emit/hono-handlers.ts'
import { emitTypes } from './emit/types.ts'
import { variablesUsed } from './emit/variables.ts'
import { emitWorker } from './emit/worker.ts'
import { expand } from './expand/expand.ts'
import { type PackedTable, packTable } from './pack/table.ts'

/** A table that passed every check. */
export interface Compiled {
  build: Build
  table: RouteTable
  ranking: Ranking
  packed: PackedTable
  /** The context variables that the project's code reads. */
  variables: [name: string, expression: string][]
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
  const build = startBuild(dirname(file))
  build.report.attempt({ source: { file: 'package.json', line: 1 } }, () => requireWorkingHono(build.root))
  const loaded = await loadConfig(file, build)
  if (!loaded) return { diagnostics: build.report.diagnostics }
  return compileTable(loaded.table, basename(file), build)
}

/** Expands, checks and packs a config's default export. */
export async function compileTable(exported: unknown, file: string, build: Build): Promise<Compilation> {
  const { report } = build
  let compiled: Compiled | undefined
  try {
    const table = await expand(exported, file, build)
    const ranking = rankVariants(spellOut(table))

    checkTable(table, ranking, build)
    const code = await checkExports(build)
    if (!report.failed) checkPreload(table, build)
    const variables = variablesUsed(code, table.settings.provide)
    if (report.failed) return { diagnostics: report.diagnostics }

    const openApi = table.routes.some(({ target }) => target.kind === 'openapiDocument')
      ? await openApiDocument(table, variantsByRoute(ranking.ordered), build)
      : undefined
    const providesProxy = variables.some(([name]) => name === 'proxy')
    compiled = {
      build,
      table,
      ranking,
      variables,
      packed: packTable(table, ranking, build, { openApi, providesProxy }),
    }
    if (mayHaveHonoHandlers(code)) compiled.packed.contents.uses.add('honoHandlers')
  } catch (error) {
    report.caught({ source: (exported as Partial<RouteTable>)?.source ?? { file, line: 1 } }, error)
  }
  return { diagnostics: report.diagnostics, compiled: report.failed ? undefined : compiled }
}

/** The files of the output folder, by name. */
export async function emitFiles({
  build,
  table,
  packed,
  variables,
}: Compiled): Promise<Record<string, string>> {
  return {
    ...Object.fromEntries([...build.references.lifted].map(([file, text]) => [basename(file), text])),
    ...emitTypes(table, build),
    'worker.js': await emitWorker(table, packed, variables, build),
  }
}
