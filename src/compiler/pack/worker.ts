import type { Ranking } from '../../analysis/rank.ts'
import { POLICIES } from '../../features/policies.ts'
import { destinationOf, type RouteTable } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import { type ContextVariable, variablesUsed } from '../context-variables.ts'
import { mayHaveHonoHandlers } from './hono-handlers.ts'
import { type PackedTable, packTable } from './table.ts'

export interface PackedWorker extends PackedTable {
  /** The context variables that the project's code may read. */
  variables: ContextVariable[]
}

/** Packs the table, and adds what the project's code and its wrangler config need of the worker. */
export function packWorker(
  table: RouteTable,
  ranking: Ranking,
  build: Build,
  { code, openApi }: { code: string[]; openApi?: object },
): PackedWorker {
  const variables = variablesUsed(code, table.settings.provide)
  const providesProxy = variables.some(([name]) => name === 'proxy')
  const packed = packTable(table, ranking, build, { openApi, providesProxy })
  const { uses } = packed.contents
  if (variables.length) uses.add('variables')
  if (build.references.awaitsOnLoading) uses.add('slowModules')
  if (build.references.hasHandlerList || mayHaveHonoHandlers(code)) uses.add('honoHandlers')
  if (table.routes.some(destinationOf)) uses.add('destinations')
  for (const policy of POLICIES) policy.emitOnce?.(table, build, packed.contents)
  return { ...packed, variables }
}
