import type { PolicyFeature, TargetFeature } from '../feature-kit/feature.ts'
import { POLICIES } from './policies.ts'
import { TARGETS } from './targets.ts'

/** Every policy and target, for the hooks that they have in common. */
export const FEATURES: (PolicyFeature | TargetFeature)[] = [...POLICIES, ...TARGETS.values()]
