import type { HeaderEdits } from '../../config/headers.ts'
import type { EditValue } from '../../config/values.ts'
import { editRequest } from '../../runtime/deferred.ts'
import { applyEdits } from '../../runtime/header-edits.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'
import type { TargetPolicy } from '../../runtime/phases.ts'
import { viewOf } from '../../runtime/request-value.ts'
import { headerText, resolveEdits } from '../../runtime/resolve-edits.ts'
import { sharedResponseHeaders } from '../../runtime/response.ts'
import type { Setting } from '../../runtime/setting.ts'
import { readSetting } from '../../runtime/setting.ts'

const partsOf = ({ set, add }: HeaderEdits): EditValue[] =>
  [...Object.values(set ?? {}), ...Object.values(add ?? {})].flatMap((value) =>
    typeof value === 'object' && value.kind === 'joined' ? value.parts : value,
  )

const isSetting = (value: EditValue): value is Setting => typeof value === 'string' || value.kind === 'env'

export function requestEdits(edits: HeaderEdits): TargetPolicy {
  const policy: FusedPolicy = {
    enter: (c, hop) => editRequest(c, hop, resolveEdits(c, hop, edits, viewOf(c).headers, hop.edits)),
  }
  return { queue: () => policy }
}

export function responseEdits(edits: HeaderEdits): FusedPolicy {
  const { remove, set, add = {} } = edits
  const parts = partsOf(edits)
  const settings = parts.filter(isSetting)
  return {
    enter(c, hop) {
      // A missing variable fails the request before the target has done anything.
      for (const setting of settings) readSetting(c, setting)
      const request = settings.length < parts.length ? c.req.raw : hop.request
      return () => {
        const headers = sharedResponseHeaders(c, hop)
        // These edits are made anew for each caller, so a cache need not know what they read.
        const unwatched = USES.cache ? { ...hop, state: undefined } : hop
        const text = (name: string, value: EditValue): string | null =>
          headerText(c, unwatched, name, value, request)
        applyEdits(headers, [
          ...(remove ?? []).map((name) => ({ name, value: null })),
          ...Object.entries(set ?? {}).map(([name, value]) => ({ name, value: text(name, value) })),
        ])
        for (const [name, value] of Object.entries(add)) {
          const added = text(name, value)
          if (added !== null) headers.append(name, added)
        }
      }
    },
  }
}
