import { UNKNOWN } from '../../reports/explain/probe-notes.ts'
import { editRequest } from '../../runtime/deferred.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'

export { hideCredentials } from './hide.ts'

/** `explain` treats every credential as valid, so it cannot know the caller's identity. */
export const forwardIdentity = (fields: [header: string, field: string][]): FusedPolicy => ({
  enter: (c, hop) =>
    editRequest(
      c,
      hop,
      fields.map(([name]) => ({ name, value: UNKNOWN })),
    ),
})
