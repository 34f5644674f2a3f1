import type { ProxyTarget } from '../../config/proxy.ts'
import type { BuiltTarget } from '../../config/targets.ts'
import { type Difference, note, type Site, siteOf } from '../../features/feature.ts'
import { POLICIES } from '../../features/policies/index.ts'
import { canonical, rerouted } from '../../features/resolving.ts'
import { describeTarget, featureOf } from '../../features/targets/index.ts'
import { membersOf, upstreamOf } from '../../features/targets/proxy/upstreams.ts'
import { showSetting } from '../../model/option-schemas.ts'
import type { Variant } from '../../model/table.ts'
import type { Side } from './side.ts'

export const siteAt = ({ table, build }: Side, variant?: Variant): Site => ({
  ...siteOf(table, build, variant?.route),
  variant,
})

/** A target with its upstream's addresses, as the upstream's name may be all that stayed the same. */
export function showTarget(target: BuiltTarget, { table }: Side): string {
  if (target.kind !== 'proxy') return describeTarget(target)
  const members = membersOf(upstreamOf(target as ProxyTarget, table)).map(({ url, service }) =>
    url ? showSetting(url).split('?')[0] : `service ${service}`,
  )
  return `${describeTarget(target)} at ${members.join(', ')}`
}

export function targetDifferences(targets: BuiltTarget[], sites: Site[]): Difference[] {
  if (targets[0].kind !== targets[1].kind) return rerouted()
  const feature = featureOf(targets[0])
  const [was, is] = targets.map((target, index) => feature.resolve(target, sites[index]))
  if (canonical(was) === canonical(is)) return []
  const found = feature.judge(was, is)
  return found.length ? found : [note('policy', 'has other settings on its target')]
}

/** What differs in the policies that a request meets at two sites. */
export const policyDifferences = (sites: Site[]): Difference[] =>
  POLICIES.flatMap((policy) => {
    const [was, is] = sites.map((site) => {
      const value = site.options[policy.option]
      return value === undefined ? undefined : policy.resolve(value, site)
    })
    if (canonical(was ?? []) === canonical(is ?? [])) return []
    const found = policy.judge(was, is)
    return found.length ? found : [note('policy', `has another ${policy.option}`)]
  })
