import type { AuthOptions } from '../config/auth.ts'
import type { RouteTable } from '../model/table.ts'

/** The headers that carry an identity, each with its field. */
export const forwarded = ({ forward = {} }: AuthOptions): [string, string][] =>
  Object.entries(forward).map(([name, field]) => [name.toLowerCase(), field])

const reserved = new WeakMap<RouteTable, Record<string, null>>()

/** Every header that carries an identity somewhere in the table. An open route must not pass on a client's own. */
export function reservedHeaders(table: RouteTable): Record<string, null> | undefined {
  if (!reserved.has(table)) {
    const levels = [table, ...table.groups, ...table.routes]
    reserved.set(
      table,
      Object.fromEntries(
        levels.flatMap(({ options }) => forwarded(options.auth ?? {}).map(([name]) => [name, null])),
      ),
    )
  }
  const names = reserved.get(table) as Record<string, null>
  return Object.keys(names).length ? names : undefined
}
