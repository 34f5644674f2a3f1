import type { Ranking } from '../analysis/rank.ts'
import { targetsIn } from '../feature-kit/alternatives.ts'
import { featureOf } from '../features/targets.ts'
import type { RouteTable } from '../model/table.ts'
import { variantsByRoute } from '../model/variants.ts'
import type { Build } from '../project/build.ts'
import { openApiDocument } from './document.ts'

/** The OpenAPI document of a table without errors, if it serves one. Reading its schemas may add diagnostics. */
export const servedDocument = async (
  table: RouteTable,
  ranking: Ranking,
  build: Build,
): Promise<object | undefined> =>
  targetsIn(table).some((target) => featureOf(target).servesOpenApi)
    ? openApiDocument(table, variantsByRoute(ranking.ordered), build)
    : undefined
