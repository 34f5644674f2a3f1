import { notesOf } from '../../reports/explain/probe-notes.ts'
import type { Target } from '../../runtime/linker.ts'
import type { RespondData } from './worker.ts'
import { respond as real } from './worker.ts'

export const respond =
  (data: RespondData): Target =>
  (c, input, hop) => {
    notesOf(hop).isFixed = true
    return real(data)(c, input, hop)
  }
