import { groupBy } from '../../model/group-by.ts'
import type { RouteSummary } from '../route-summary.ts'
import { diffTables } from './diff.ts'
import type { Change } from './finding.ts'
import { type NotCompared, notCompared } from './not-compared.ts'
import { readSchemas } from './schemas.ts'
import type { Side } from './side.ts'
import type { ValueChange } from './values.ts'

/** One finding, for all the routes that one edit has reached. Its other fields are those of the first. */
export interface CountedChange extends Omit<Change, 'cause'> {
  values: ValueChange[]
  count: number
  routes: RouteSummary[]
}

export interface DiffReport {
  breaking: boolean
  changes: CountedChange[]
  notCompared: NotCompared[]
}

export interface DiffOptions {
  /** Options, or dotted paths in them, whose changes are left out. */
  ignore?: string[]
}

/** For these kinds the values only explain the finding, so ignoring a value does not remove the finding. */
const ROUTING_KINDS = ['added', 'removed', 'redirected', 'captured']

function withoutIgnored(change: Change, ignore: string[]): Change[] {
  const isRouting = ROUTING_KINDS.includes(change.kind) && (change.before || change.after)
  if (isRouting || !change.values?.length) return [change]
  // An option such as `timeout` shows as a part of the target.
  const isIgnored = ({ option }: ValueChange): boolean =>
    ignore.some(
      (path) =>
        `${option}.`.startsWith(`${path}.`) ||
        (option.startsWith('target.') && `${option}.`.includes(`.${path}.`)),
    )
  const values = change.values.filter((value) => !isIgnored(value))
  return values.length ? [{ ...change, values }] : []
}

function counted(changes: Change[]): CountedChange[] {
  return [...groupBy(changes, (change): unknown => change.cause ?? change).values()].map((group) => {
    const onRoutes = group.filter(({ before, after }) => before || after)
    const { cause, values = [], ...first } = onRoutes[0] ?? group[0]
    const summaries = onRoutes.map(({ before, after }) => (after ?? before) as RouteSummary)
    const routes = [...new Map(summaries.map((route) => [JSON.stringify(route), route])).values()]
    return { ...first, values, count: routes.length, routes }
  })
}

/** Everything that `turnout diff` says of two projects. */
export async function diffReport(
  before: Side,
  after: Side,
  { ignore = [] }: DiffOptions = {},
): Promise<DiffReport> {
  const sides = [before, after]
  await Promise.all(sides.map(readSchemas))
  const changes = counted(diffTables(before, after).flatMap((change) => withoutIgnored(change, ignore)))
  const ignored: NotCompared[] = ignore.length
    ? [{ kind: 'ignored', message: 'What --ignore names', names: ignore }]
    : []
  return {
    breaking: changes.some((change) => change.breaking),
    changes,
    notCompared: [...(await notCompared(sides)), ...ignored],
  }
}
