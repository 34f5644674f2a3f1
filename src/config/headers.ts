import type { EditValue } from './values.ts'

/**
 * Changes to headers, made in the order `remove`, `set`, `add`. Names ignore case.
 *
 * @example { set: { authorization: `Bearer ${env('KEY')}`, 'x-country': from.cf('country') }, remove: ['cookie'] }
 */
export interface HeaderEdits {
  /** Replaces a header. If a `from` value in it is absent, the header is removed. */
  set?: Record<string, EditValue>
  /** Appends to a header, keeping the values that it has. */
  add?: Record<string, EditValue>
  /** Removes these headers. */
  remove?: string[]
}
