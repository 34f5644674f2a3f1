import type { FirstOfTarget } from '../config/first-of.ts'
import type { BuiltTarget } from '../config/targets.ts'

export const isFirstOf = (target: unknown): target is FirstOfTarget<BuiltTarget> =>
  (target as BuiltTarget | undefined)?.kind === 'firstOf' && Array.isArray((target as FirstOfTarget).targets)

/** The targets that may answer for this one: itself, or those of a `firstOf` in order. */
export const partsOf = (target: BuiltTarget): BuiltTarget[] =>
  isFirstOf(target) ? target.targets.flatMap(partsOf) : [target]
