import type { Ranking } from '../../../analysis/rank.ts'
import type { RouteTable } from '../../../model/table.ts'
import type { Build } from '../../../project/build.ts'
import { checkCode } from './code.ts'
import { coversIn, GUARDS } from './compare.ts'
import { Findings } from './findings.ts'
import { checkPrefixes, checkShadowedRequests } from './groups.ts'
import { IngressIndex } from './ingress.ts'
import { checkPaths } from './paths.ts'
import { checkWrangler } from './wrangler.ts'

/** Reports each route that reaches guarded code or paths without their guards. */
export function checkGuards(table: RouteTable, ranking: Ranking, build: Build): void {
  const levels = [table, ...table.groups, ...table.routes]
  if (!levels.some(({ options }) => GUARDS.some(({ option }) => options[option] !== undefined))) return
  const findings = new Findings(build.report, coversIn(table, build))
  const ingresses = new IngressIndex(table, ranking, build)
  // The checks that can fail the build come first, as a route gets one finding.
  checkShadowedRequests(ranking, findings, 'error')
  checkCode(ingresses, findings)
  checkShadowedRequests(ranking, findings, 'warn')
  checkPaths(ingresses, findings)
  checkPrefixes(table, ranking, findings)
  findings.finish()
  checkWrangler(table, ingresses, build)
}
