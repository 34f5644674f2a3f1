import type { Ranking } from '../analysis/rank.ts'
import type { RouteTable } from '../model/table.ts'
import type { Build } from '../project/build.ts'
import { checkRedirects } from './redirect/check-loops.ts'
import { checkRedirectFiles } from './redirect-file/check.ts'
import { checkRewrites } from './rewrite/check.ts'

type TableCheck = (table: RouteTable, ranking: Ranking, build: Build) => void

/**
 * Checks that follow requests through the whole table, in the order that they run.
 * They are not hooks of their targets, because they use the guard checks, which import the list of targets.
 */
export const TABLE_CHECKS: TableCheck[] = [checkRedirects, checkRedirectFiles, checkRewrites]
