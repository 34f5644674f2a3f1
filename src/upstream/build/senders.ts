import type { BuiltTarget } from '../../config/targets.ts'
import { targetsAt } from '../../feature-kit/alternatives.ts'
import type { Site } from '../../feature-kit/feature.ts'
import type { Sender } from './upstreams.ts'

export const isSender = (target: BuiltTarget): target is BuiltTarget & Sender => 'upstream' in target

/** The policies at a site that send requests of their own. */
export const sendingPoliciesAt = ({ options }: Pick<Site, 'options'>): Sender[] =>
  [options.mirror ?? []].flat()

/** The targets and mirrors at a site that name an upstream. */
export const sendersAt = (site: Pick<Site, 'route' | 'table' | 'options'>): Sender[] => [
  ...targetsAt(site).filter(isSender),
  ...sendingPoliciesAt(site),
]
