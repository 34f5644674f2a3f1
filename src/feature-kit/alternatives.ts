import type { BuiltTarget } from '../config/targets.ts'
import type { FirstOfTarget } from '../features/first-of/options.ts'
import type { RouteTable } from '../model/table.ts'
import type { Site } from './feature.ts'

const isFirstOf = (target: unknown): target is FirstOfTarget<BuiltTarget> =>
  (target as BuiltTarget | undefined)?.kind === 'firstOf' && Array.isArray((target as FirstOfTarget).targets)

/** The targets that may answer for this one: itself, or those of a `firstOf` in order. */
export const alternativesOf = (target: BuiltTarget): BuiltTarget[] =>
  isFirstOf(target) ? target.targets.flatMap(alternativesOf) : [target]

/** Every target that may answer at a site. */
export const targetsAt = ({ route, table }: Pick<Site, 'route' | 'table'>): BuiltTarget[] =>
  (route ? [route.target] : Object.values(table.unmatched)).flatMap((target) =>
    target ? alternativesOf(target) : [],
  )

/** Every target that may answer in a table. */
export const targetsIn = (table: RouteTable): BuiltTarget[] =>
  [...table.routes, undefined].flatMap((route) => targetsAt({ route, table }))
