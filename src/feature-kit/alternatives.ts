import type { BuiltTarget } from '../config/targets.ts'
import type { RouteTable } from '../model/table.ts'
import type { Site } from './feature.ts'

/** The targets that may answer for this one: itself, or in order those that it lists as `targets`, as `firstOf` does. */
export const alternativesOf = (target: BuiltTarget & { targets?: BuiltTarget[] }): BuiltTarget[] =>
  Array.isArray(target?.targets) ? target.targets.flatMap(alternativesOf) : [target]

/** Every target that may answer at a site. */
export const targetsAt = ({ route, table }: Pick<Site, 'route' | 'table'>): BuiltTarget[] =>
  (route ? [route.target] : Object.values(table.unmatched)).flatMap((target) =>
    target ? alternativesOf(target) : [],
  )

/** Every target that may answer in a table. */
export const targetsIn = (table: RouteTable): BuiltTarget[] =>
  [...table.routes, undefined].flatMap((route) => targetsAt({ route, table }))
