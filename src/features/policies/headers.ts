import type { HeaderEdits } from '../../config/headers.ts'
import type { Subject } from '../../model/diagnostics.ts'
import { groupBy } from '../../model/group-by.ts'
import { optionalShape } from '../../model/option-schemas.ts'
import type { Group, Route, RouteTable } from '../../model/table.ts'
import { valuesIn } from '../../model/values.ts'
import { Mistake } from '../../pattern/mistake.ts'
import { checkRequestValues, describeEdits, headerEdits } from '../edits.ts'
import { breaking, nothing, type PolicyFeature, type Site } from '../feature.ts'
import { canonical } from '../resolving.ts'

type Side = 'request' | 'response'
type Value = Partial<Record<Side, HeaderEdits>>

const lowerCase = (names: string[]): string[] => names.map((name) => name.toLowerCase())

/** The headers that cannot pass these edits as they came. */
const replaced = ({ set = {}, remove = [] }: HeaderEdits = {}): string[] =>
  lowerCase([...Object.keys(set), ...remove])

/** Those that are kept from passing on purpose: the removed ones, and those by which the gateway vouches for a caller. */
function withheld({ set = {}, remove = [] }: HeaderEdits = {}, side: Side): string[] {
  const isVouched = (name: string): boolean =>
    side === 'request' && valuesIn(set[name]).some(({ kind }) => kind === 'from')
  return lowerCase([...remove, ...Object.keys(set).filter(isVouched)])
}

/** The nearest `headers` wins whole, which is easy to forget where an outer one removes something. */
function warnOfLostRemovals(side: Side, route: Route, { table, build }: Site): void {
  let outer: Subject = table
  let inherited: Value | false | undefined = table.options.headers
  for (const level of [...route.groups, route] as (Group | Route)[]) {
    const own = level.own.headers
    if (own === undefined) continue
    const lost =
      own && inherited
        ? withheld(inherited[side], side).filter((name) => !replaced(own[side]).includes(name))
        : []
    if (lost.length) {
      const message = `Its \`headers\` replaces that of ${outer.label ?? 'the table'}, so the ${side} header ${lost.join(' and ')} now passes as it came.`
      const remedy = `Repeat the outer edit here, or add ${side}: { remove: ['${lost.join("', '")}'] }.`
      build.report.warn(level, new Mistake('lost-removal', message, remedy), { related: [outer] })
    }
    outer = level
    inherited = own
  }
}

const sharers = new WeakMap<RouteTable, Map<unknown, Route[]>>()

/** The routes that have this very value, from wherever it was written. */
function routesWith(value: Value, table: RouteTable): Route[] {
  if (!sharers.has(table))
    sharers.set(
      table,
      groupBy(table.routes, (route) => route.options.headers),
    )
  return sharers.get(table)?.get(value) ?? []
}

function resolved({ set = {}, add = {}, remove = [] }: HeaderEdits): HeaderEdits {
  const byName = <T>(values: Record<string, T>): Record<string, T> =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [name.toLowerCase(), value]))
  return { set: byName(set), add: byName(add), remove: lowerCase(remove).sort() }
}

const forSide = (
  side: Side,
  factory: 'editRequest' | 'editResponse',
): PolicyFeature<Value, HeaderEdits | undefined> => ({
  option: 'headers',
  path: `headers.${side}`,
  schema: optionalShape({ request: headerEdits, response: headerEdits }),
  wrapsUnmatched: side === 'response',
  runsOnce: side === 'response',
  guard: false,
  // The inner route inherits the table's edits too, and its guards may need what they remove.
  isLeftToInnerRoute: ({ options, table }) =>
    side === 'request' && canonical(options.headers?.request) === canonical(table.options.headers?.request),
  describe(value) {
    const changes = describeEdits(value[side])
    return changes.length ? `${side}: ${changes.join(', ')}` : []
  },
  check(value, site) {
    if (!site.route) return
    warnOfLostRemovals(side, site.route, site)
    const routes = routesWith(value, site.table)
    if (routes[0] === site.route) checkRequestValues(value[side], routes)
  },
  resolve: (value) => value[side] && resolved(value[side]),
  judge(before, after) {
    const passing = replaced(before).filter((name) => !replaced(after).includes(name))
    return passing.length
      ? [breaking('policy', `no longer has the ${side} header ${passing.join(' or ')} removed or set`)]
      : []
  },
  openapi: nothing,
  emit: (value, _site, emitter) => (value[side] ? emitter.instance(factory, value[side]) : []),
})

export const editRequest = forSide('request', 'editRequest')
export const editResponse = forSide('response', 'editResponse')
