import { notesOf } from '../../reports/explain/probe-notes.ts'
import type { TargetInstance } from '../../runtime/linker.ts'
import type { RespondData } from './worker.ts'
import { respond as real } from './worker.ts'

export const respond =
  (data: RespondData): TargetInstance =>
  (c, input, hop) => {
    notesOf(hop).isFixed = true
    return real(data)(c, input, hop)
  }
