import type { Context } from 'hono'
import type { HeaderEdits } from '../../config/headers.ts'
import type { EditValue } from '../../config/values.ts'
import { UNKNOWN } from '../../reports/explain/probe-notes.ts'
import type { TargetPolicy } from '../../runtime/phases.ts'
import { optionalSetting } from '../../runtime/setting.ts'
import { requestEdits as real } from './worker.ts'

function isKnown(c: Context, value: EditValue): boolean {
  if (typeof value === 'string') return true
  if (value.kind === 'joined') return value.parts.every((part) => isKnown(c, part))
  return value.kind === 'env' ? optionalSetting(c, value) !== undefined : value.source !== 'claim'
}

/** The real edits, but for secrets and claims, which `explain` cannot read. */
export const requestEdits = ({ remove, set = {}, add = {} }: HeaderEdits): TargetPolicy => ({
  queue: (c, hop) => {
    const known = (values: Record<string, EditValue>): Record<string, EditValue> =>
      Object.fromEntries(
        Object.entries(values).map(([name, value]) => [name, isKnown(c, value) ? value : UNKNOWN]),
      )
    return real({ remove, set: known(set), add: known(add) }).queue(c, hop)
  },
})
