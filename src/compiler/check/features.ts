import type { BuiltTarget } from '../../config/targets.ts'
import { type Site, siteOf } from '../../feature-kit/feature.ts'
import { policiesAt } from '../../features/policies.ts'
import { FAULTY_TARGET, featureOf, unmatchedSite } from '../../features/targets.ts'
import type { RouteTable } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'

function checkTarget(target: BuiltTarget | undefined, site: Site): void {
  if (!target || target === FAULTY_TARGET) return
  site.build.report.attempt(site.subject, () => featureOf(target).check(target, site))
}

function checkPolicies(site: Site): void {
  for (const [policy, value] of policiesAt(site))
    site.build.report.attempt(site.subject, () => policy.check(value, site))
}

/** Lets each target and policy check itself at each of its sites. */
export function checkFeatures(table: RouteTable, build: Build): void {
  for (const route of table.routes) {
    const site = siteOf(table, build, route)
    checkTarget(route.target, site)
    checkPolicies(site)
  }
  const site = unmatchedSite(table, build)
  for (const [label, target] of Object.entries(table.unmatched))
    checkTarget(target, { ...site, subject: { source: table.source, label } })
  checkPolicies(site)
}
