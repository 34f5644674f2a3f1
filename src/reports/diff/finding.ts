import type { Difference } from '../../feature-kit/feature.ts'
import type { Example } from '../../model/address.ts'
import type { RouteSummary } from '../route-summary.ts'
import type { ValueChange } from './values.ts'

/** A difference with its evidence, before it is tied to a request. */
export interface Finding extends Difference {
  values?: ValueChange[]
  /** The environment of the wrangler config that it holds for. Absent for the top level, and for the table. */
  environment?: string
  /** Equal for all routes that one edit to their group or table has affected. Absent for a route's own change. */
  cause?: string
}

export interface Change extends Finding {
  /** Absent for a setting of the whole table, and where a regular expression is beyond analysis. */
  example?: Example
  before: RouteSummary | null
  after: RouteSummary | null
  /** The status that an unmatched request gets, or got. */
  status?: number
}

/** Adds the values that show a difference. With `isShared`, routes with the same ones are counted as one finding. */
export const withValues = (
  difference: Difference,
  values: ValueChange[],
  isShared: boolean,
  environment?: string,
): Finding => ({
  ...difference,
  values,
  environment,
  cause: isShared ? JSON.stringify([difference, values, environment]) : undefined,
})
