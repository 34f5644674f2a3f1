import type { Ranking } from '../../analysis/rank.ts'
import { TABLE_CHECKS } from '../../features/checks.ts'
import { withinLimit } from '../../model/limits.ts'
import { methodsOf, type RouteTable } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import { checkCompatibility } from './compatibility.ts'
import { checkConflicts } from './conflicts.ts'
import { checkFeatures } from './features.ts'
import { checkGuards } from './guards/index.ts'
import { checkReserved } from './reserved.ts'
import { checkIntended, warningJudge } from './warnings.ts'
import { checkWranglerCache } from './wrangler-cache.ts'

/** Every check that needs the table alone. */
export function checkTable(table: RouteTable, ranking: Ranking, build: Build): void {
  const { report } = build
  report.judgeWarning = warningJudge(table, report)
  checkIntended(table, report)
  checkConflicts(ranking, report)
  checkGuards(table, ranking, build)
  checkWranglerCache(table, build)
  checkReserved(ranking.ordered, table.settings, report)
  checkFeatures(table, build)
  for (const check of TABLE_CHECKS) check(table, ranking, build)
  // A faulty upstream cannot be read.
  if (!report.errorCodes.size) checkCompatibility(table, build)
  const { unreportedFault } = build.bindings
  if (unreportedFault) report.warn(table, unreportedFault)
  withinLimit(
    methodsOf(table).length - 1,
    'methods',
    'different methods in a table',
    'Use all() for the rare ones.',
  )
}
