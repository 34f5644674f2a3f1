import * as v from 'valibot'
import type { HeaderEdits } from '../config/headers.ts'
import {
  editValue,
  headerName,
  headerValue,
  type OptionSchema,
  optionalShape,
  recordOf,
} from '../model/option-schemas.ts'
import type { Route } from '../model/table.ts'
import { valuesOf } from '../model/templates.ts'
import { showValue, valuesIn } from '../model/values.ts'
import { ConfigError, suggest } from '../pattern/config-error.ts'

const headerValues = recordOf(editValue(headerValue), headerName)

/** `{ set, add, remove }`. The worker's `resolveEdits` accepts such a value unchanged. */
export const headerEdits: OptionSchema = optionalShape({
  set: headerValues,
  add: headerValues,
  remove: v.array(headerName),
})

/** The edits in words, without their values, which may be secret. */
export const describeEdits = ({ set = {}, add = {}, remove = [] }: HeaderEdits = {}): string[] => [
  ...Object.keys(set).map((name) => `set ${name}`),
  ...Object.keys(add).map((name) => `add ${name}`),
  ...remove.map((name) => `remove ${name}`),
]

/** The headers that these edits replace or remove, so that the original value never passes. */
export const replacedHeaders = ({ set = {}, remove = [] }: HeaderEdits = {}): string[] =>
  [...Object.keys(set), ...remove].map((name) => name.toLowerCase())

/** Throws if a `from` value in some data would be absent on every one of the routes that the data applies to. */
export function checkRequestValues(data: unknown, routes: Route[]): void {
  for (const value of valuesIn(data)) {
    if (value.kind !== 'from' || !routes.length) continue
    if (value.source === 'param' && !routes.some((route) => valuesOf(route).has(value.name))) {
      const known = new Set(routes.flatMap((route) => [...valuesOf(route).keys()]))
      throw new ConfigError(
        'option',
        `${showValue(value)} names no parameter of its routes.`,
        suggest(value.name, [...known]),
      )
    }
    // Middleware may set an identity of its own.
    if (value.source === 'claim' && !routes.some(({ options }) => options.auth || options.use))
      throw new ConfigError(
        'option',
        `${showValue(value)} has no identity to read.`,
        'Add `auth` to its routes.',
      )
  }
}
