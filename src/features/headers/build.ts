import type { HeaderEdits } from '../../config/headers.ts'
import { checkRequestValues, describeEdits, headerEdits, replacedHeaders } from '../../feature-kit/edits.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, nothing, type PolicyFeature, type Site } from '../../feature-kit/feature.ts'
import { canonical } from '../../feature-kit/resolving.ts'
import type { Subject } from '../../model/diagnostics.ts'
import { groupBy } from '../../model/group-by.ts'
import { optionalShape } from '../../model/option-schemas.ts'
import { oncePer } from '../../model/remembered.ts'
import type { Group, Route, RouteTable } from '../../model/table.ts'
import { valuesIn } from '../../model/values.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { handledBy } from '../targets.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/headers/worker')

type Direction = 'request' | 'response'
type Value = Partial<Record<Direction, HeaderEdits>>

const lowerCase = (names: string[]): string[] => names.map((name) => name.toLowerCase())

/**
 * The headers that are deliberately not passed on: the removed ones, and those in which the gateway forwards a caller's
 * identity.
 */
function withheld({ set = {}, remove = [] }: HeaderEdits = {}, direction: Direction): string[] {
  const isVouched = (name: string): boolean =>
    direction === 'request' && valuesIn(set[name]).some(({ kind }) => kind === 'from')
  return lowerCase([...remove, ...Object.keys(set).filter(isVouched)])
}

/** The nearest `headers` replaces outer ones entirely, so an outer `remove` is easily lost by accident. */
function warnOfLostRemovals(direction: Direction, route: Route, { table, build }: Site): void {
  let outer: Subject = table
  let inherited: Value | false | undefined = table.options.headers
  for (const level of [...route.groups, route] as (Group | Route)[]) {
    const own = level.own.headers
    if (own === undefined) continue
    const lost =
      own && inherited
        ? withheld(inherited[direction], direction).filter(
            (name) => !replacedHeaders(own[direction]).includes(name),
          )
        : []
    if (lost.length) {
      const message = `Its \`headers\` replaces that of ${outer.label ?? 'the table'}, so the ${direction} header ${lost.join(' and ')} now passes as it came.`
      const remedy = `Repeat the outer edit here, or add ${direction}: { remove: ['${lost.join("', '")}'] }.`
      build.report.warn(level, new ConfigError('lost-removal', message, remedy), { related: [outer] })
    }
    outer = level
    inherited = own
  }
}

/** The routes that share each value, from wherever it was written. */
const routesByValue = oncePer((table: RouteTable) => groupBy(table.routes, (route) => route.options.headers))

function resolved({ set = {}, add = {}, remove = [] }: HeaderEdits): HeaderEdits {
  const byName = <T>(values: Record<string, T>): Record<string, T> =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [name.toLowerCase(), value]))
  return { set: byName(set), add: byName(add), remove: lowerCase(remove).sort() }
}

const policyFor = (direction: Direction): PolicyFeature<Value, HeaderEdits | undefined> => ({
  option: 'headers',
  path: `headers.${direction}`,
  schema: optionalShape({ request: headerEdits, response: headerEdits }),
  phase: direction === 'request' ? 'target' : 'request',
  guard: false,
  describe(value) {
    const changes = describeEdits(value[direction])
    return changes.length ? `${direction}: ${changes.join(', ')}` : []
  },
  check(value, site) {
    if (!site.route) return
    warnOfLostRemovals(direction, site.route, site)
    const routes = routesByValue(site.table).get(value) ?? []
    if (routes[0] === site.route) checkRequestValues(value[direction], routes)
  },
  resolve: (value) => value[direction] && resolved(value[direction]),
  judge(before, after) {
    const passing = replacedHeaders(before).filter((name) => !replacedHeaders(after).includes(name))
    return passing.length
      ? [breaking('policy', `no longer has the ${direction} header ${passing.join(' or ')} removed or set`)]
      : []
  },
  openapi: nothing,
  emit: (value, _site, emitter) =>
    value[direction] ? emitter.instance(worker[`${direction}Edits`], value[direction]) : [],
})

/** True where a route's request edits are the table's. A rewrite's destination inherits those too. */
const hasTableEdits = ({ options, table }: Site): boolean =>
  canonical(options.headers?.request) === canonical(table.options.headers?.request)

export const requestEdits: PolicyFeature<Value, HeaderEdits | undefined> = {
  ...policyFor('request'),
  // The guards of a rewrite's destination may need a header that the table's edits remove.
  onRewrite: (site) => (hasTableEdits(site) ? 'drop' : 'run'),
  appliesAt: (site) => handledBy(site.route?.target) !== 'route' || !hasTableEdits(site),
}
export const responseEdits = policyFor('response')
