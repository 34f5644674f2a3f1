import type { BuiltTarget } from '../../config/targets.ts'
import { targetsAt } from '../../feature-kit/alternatives.ts'
import type { Site } from '../../feature-kit/feature.ts'
import type { Forwarder } from './upstreams.ts'

export const isForwarder = (target: BuiltTarget): target is BuiltTarget & Forwarder => 'upstream' in target

/** The policies at a site that send requests of their own. */
export const forwardingPoliciesAt = ({ options }: Pick<Site, 'options'>): Forwarder[] =>
  [options.mirror ?? []].flat()

/** The targets and mirrors at a site that name an upstream. */
export const forwardersAt = (site: Pick<Site, 'route' | 'table' | 'options'>): Forwarder[] => [
  ...targetsAt(site).filter(isForwarder),
  ...forwardingPoliciesAt(site),
]
