import { oncePer } from '../model/remembered.ts'
import type { Options, RouteTable } from '../model/table.ts'

/** The headers that carry an identity, each with its field. */
export const forwarded = ({ forward = {} }: NonNullable<Options['auth']>): [string, string][] =>
  Object.entries(forward).map(([name, field]) => [name.toLowerCase(), field])

/** Every header that carries an identity somewhere in the table. An open route must not pass on a client's own. */
export const reservedHeaders = oncePer((table: RouteTable): Record<string, null> | undefined => {
  const headers = [table, ...table.groups, ...table.routes].flatMap(({ options }) =>
    forwarded(options.auth ?? {}),
  )
  return headers.length ? Object.fromEntries(headers.map(([name]) => [name, null])) : undefined
})
