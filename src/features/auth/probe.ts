import { UNKNOWN } from '../../reports/explain/probe-notes.ts'
import { editRequest } from '../../runtime/deferred.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'

export { hideCredentials } from './hide.ts'

/** `explain` takes every credential for good, so it cannot know whose it is. */
export const forwardIdentity = (fields: [header: string, field: string][]): FusedPolicy => ({
  enter: (c, hop) =>
    editRequest(
      c,
      hop,
      fields.map(([name]) => ({ name, value: UNKNOWN })),
    ),
})
