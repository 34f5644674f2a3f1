import type { EditValue } from './values.ts'

/**
 * Changes to headers, made in the order `remove`, `set`, `add`. Names ignore case.
 *
 * @example { set: { authorization: `Bearer ${env('KEY')}`, 'x-country': from.cf('country') }, remove: ['cookie'] }
 */
export interface HeaderEdits {
  /** Replaces headers, by name. If a `from` value in one is absent, the header is removed. Default: none. */
  set?: Record<string, EditValue>
  /** Appends to a header, keeping the values that it has. Default: none. */
  add?: Record<string, EditValue>
  /** Removes these headers. Default: none. */
  remove?: string[]
}
