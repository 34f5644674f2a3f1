// The changes that a feature's `resolve` does not show.
import type { PolicyFeature, Site, TargetFeature } from '../../feature-kit/feature.ts'
import { isRecord } from '../../model/option-schemas.ts'
import { emittedBy, essenceOf, unordered } from './emitted.ts'
import { isSame, type ValueChange, valueChanges } from './values.ts'

/** If a feature's `resolve` shows no change, compare what the feature would emit into the worker. */
export function emittedChanges(
  name: string,
  feature: PolicyFeature | TargetFeature,
  values: unknown[],
  sites: Site[],
): ValueChange[] {
  const [was, is] = values.map((value, index) =>
    value === undefined ? [] : emittedBy(feature, value, sites[index]),
  )
  if (isSame(was, is) || isSame(unordered(was), unordered(is))) return []
  return valueChanges(name, essenceOf(was, sites[0]), essenceOf(is, sites[1]))
}

/** `before` with one field of `after`, for each field in which they differ. */
function singleEdits(before: unknown, after: unknown): unknown[] {
  if (isSame(before, after)) return []
  if (Array.isArray(before) && Array.isArray(after) && before.length === after.length)
    return before.flatMap((item, index) =>
      singleEdits(item, after[index]).map((each) => before.with(index, each)),
    )
  if (!isRecord(before) || !isRecord(after) || before.kind !== after.kind) return [after]
  return Object.keys({ ...before, ...after }).flatMap((key) =>
    singleEdits(before[key], after[key]).map((each) => ({ ...before, [key]: each })),
  )
}

/**
 * If `resolve` does show a change, finds the other changes that it omits.
 * The emitted data mixes both sorts, so each edited field is tried alone.
 */
export function omittedChanges(
  name: string,
  feature: PolicyFeature | TargetFeature,
  [before, after]: unknown[],
  [site, newSite]: Site[],
): ValueChange[] {
  if (before === undefined || after === undefined) return []
  const resolved = feature.resolve(before, site)
  const trials = singleEdits(before, after).map((edited): [unknown, Site] => [edited, site])
  // A target also depends on the options around it.
  if (!('option' in feature)) trials.push([before, newSite])
  return trials.flatMap(([value, at]) => {
    try {
      const isOmitted = isSame(resolved, feature.resolve(value, at))
      return isOmitted ? emittedChanges(name, feature, [before, value], [site, at]) : []
    } catch {
      // Half an edit need not be a valid value. A field that `resolve` fails on is one that it reads.
      return []
    }
  })
}
