import type { Ranking } from '../../analysis/rank.ts'
import { FEATURES } from '../../features/all.ts'
import { destinationOf, type RouteTable } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import { variablesUsed } from '../context-variables.ts'
import { mayHaveHonoHandlers } from './hono-handlers.ts'
import { type PackedTable, packTable } from './table.ts'

/** Packs the table, and adds what the project's code and its wrangler config need of the worker. */
export function packWorker(
  table: RouteTable,
  ranking: Ranking,
  build: Build,
  { code, openApi }: { code: string[]; openApi?: object },
): PackedTable {
  const variables = variablesUsed(code, table.settings.provide)
  const packed = packTable(table, ranking, build, { openApi, variables })
  const { uses } = packed.contents
  if (variables.length) uses.add('variables')
  if (build.references.awaitsOnLoading) uses.add('slowModules')
  if (build.references.hasHandlerList || mayHaveHonoHandlers(code)) uses.add('honoHandlers')
  if (table.routes.some(destinationOf)) uses.add('destinations')
  for (const feature of FEATURES) feature.emitOnce?.(table, build, packed.contents)
  return packed
}
