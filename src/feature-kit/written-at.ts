import type { Group, Options, Route, RouteTable } from '../model/table.ts'
import type { Site } from './feature.ts'

/** The route, group or table that wrote the value in force, so that a finding about it is made once. */
export function writtenAt({ route, table }: Site, option: keyof Options): Route | Group | RouteTable {
  const levels = route ? [...route.groups, route] : []
  return levels.findLast(({ own }) => own[option] !== undefined) ?? table
}
