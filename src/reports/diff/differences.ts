import type { BuiltTarget } from '../../config/targets.ts'
import { note, type PolicyFeature, type Site, siteOf, type TargetFeature } from '../../feature-kit/feature.ts'
import { isInlineCode, rerouted, resolveCode } from '../../feature-kit/resolving.ts'
import { POLICIES, policiesAt } from '../../features/policies.ts'
import { describeTarget, featureOf } from '../../features/targets.ts'
import { showSetting } from '../../model/option-schemas.ts'
import type { Variant } from '../../model/table.ts'
import { isForwarder } from '../../upstream/build/forwarders.ts'
import { serversOf, upstreamOf } from '../../upstream/build/upstreams.ts'
import { emittedBy } from './emitted.ts'
import {
  type EnvironmentChange,
  type EnvNames,
  environmentChanges,
  environmentFindings,
  envNamesIn,
} from './environments.ts'
import { type Finding, withValues } from './finding.ts'
import { isInherited } from './options.ts'
import { comparableSchemas, isSchemaOption, referencesIn } from './schemas.ts'
import type { Side } from './side.ts'
import { emittedChanges, omittedChanges } from './unresolved.ts'
import { isSame, type ValueChange, valueChanges } from './values.ts'

export const siteAt = ({ table, build }: Side, variant?: Variant): Site => ({
  ...siteOf(table, build, variant?.route),
  variant,
})

/** A target with its upstream's addresses, as the upstream's name may be all that stayed the same. */
export function showTarget(target: BuiltTarget, { table }: Side, status?: number): string {
  if (!isForwarder(target)) return describeTarget(target, status)
  const servers = serversOf(upstreamOf(target, table)).map(({ url, service }) =>
    url ? showSetting(url).split('?')[0] : service ? `service ${service}` : 'the origin',
  )
  return `${describeTarget(target)} at ${servers.join(', ')}`
}

/** The variables and bindings that a policy or target may read. */
export const envNamesAt = (feature: PolicyFeature | TargetFeature, value: unknown, site: Site): EnvNames =>
  'option' in feature && isSchemaOption(feature.option)
    ? envNamesIn([])
    : envNamesIn([
        value,
        emittedBy(feature, value, site),
        !('option' in feature) && site.options.dependencies,
      ])

/** Compares the policies and targets at a site of each table. */
export class Differences {
  readonly environments: EnvironmentChange[]
  #sides: Side[]

  constructor(sides: Side[]) {
    this.#sides = sides
    this.environments = environmentChanges(sides[0].wrangler, sides[1].wrangler)
  }

  ofTargets(targets: BuiltTarget[], sites: Site[]): Finding[] {
    const shown = (): ValueChange[] =>
      valueChanges('target', ...(targets.map((each) => describeTarget(each)) as [string, string]))
    if (targets[0].kind !== targets[1].kind) return rerouted().map((each) => withValues(each, shown(), false))
    const feature = featureOf(targets[0])
    const [was, is] = targets.map((target, index) => feature.resolve(target, sites[index]))
    const resolved = valueChanges('target', was, is)
    // This is an edit inside an inline handler. The same edit in a separate module would not even be seen.
    if (resolved.length && [was, is].every(isInlineCode))
      return [withValues(note('code', 'is answered by inline code that has changed'), resolved, false)]
    const values = resolved.length
      ? [...resolved, ...omittedChanges('target', feature, targets, sites)]
      : emittedChanges('target', feature, targets, sites)
    if (!values.length) return []
    const judged = resolved.length ? feature.judge(was, is) : []
    const found = judged.length ? judged : [note('policy', 'has other settings on its target')]
    return found.map((each) => withValues(each, values, !shown().length))
  }

  /** What the wrangler config has changed for two targets. */
  aroundTargets(targets: BuiltTarget[], sites: Site[]): Finding[] {
    if (!this.environments.length) return []
    const names = targets.map((target, index) => envNamesAt(featureOf(target), target, sites[index]))
    return environmentFindings(this.environments, 'target', names)
  }

  ofPolicies(sites: Site[]): Finding[] {
    const inForce = sites.map((site) => new Map(policiesAt(site)))
    return POLICIES.flatMap((policy) => {
      const written = inForce.map((policies) => policies.get(policy))
      if (policy.valueAt || written.every((value) => value === undefined)) return []
      return [...this.#ofPolicy(policy, written, sites), ...this.#aroundPolicy(policy, written, sites)]
    })
  }

  #ofPolicy(policy: PolicyFeature, written: unknown[], sites: Site[]): Finding[] {
    const { option } = policy
    const isSchema = isSchemaOption(option)
    const given = isSchema ? comparableSchemas(option, written, this.#sides) : written
    const [was, is] = given.map((value, index) =>
      value === undefined ? undefined : policy.resolve(value, sites[index]),
    )
    const isShared = isInherited(option, sites)
    // Two policies may share an option, and one that a value does not concern resolves it to an empty list.
    if (!isSame(was ?? [], is ?? [])) {
      const judged = policy.judge(was, is)
      const message = `${was === undefined ? 'now has' : is === undefined ? 'no longer has' : 'has another'} ${option}`
      const inSchemas = isSchema ? valueChanges(option, given[0], given[1]) : []
      const values = inSchemas.length
        ? inSchemas
        : [
            ...valueChanges(policy.path ?? option, was, is),
            ...(isSchema ? [] : omittedChanges(option, policy, written, sites)),
          ]
      return (judged.length ? judged : [note('policy', message)]).map((each) =>
        withValues(each, values, isShared),
      )
    }
    if (isSchema) {
      // Two schemas with one JSON Schema may still differ in their code.
      const [old, now] = written.map((value, index) =>
        referencesIn(option, value).map((text) => resolveCode(text, sites[index])),
      )
      const values = valueChanges(option, old, now)
      return values.length
        ? [withValues(note('code', `has a schema whose code has changed (${option})`), values, isShared)]
        : []
    }
    const values = isSame(written[0], written[1]) ? [] : emittedChanges(option, policy, written, sites)
    return values.length ? [withValues(note('policy', `has another ${option}`), values, isShared)] : []
  }

  #aroundPolicy(policy: PolicyFeature, written: unknown[], sites: Site[]): Finding[] {
    if (!this.environments.length || written.includes(undefined)) return []
    const names = written.map((value, index) => envNamesAt(policy, value, sites[index]))
    return environmentFindings(this.environments, policy.option, names)
  }
}
