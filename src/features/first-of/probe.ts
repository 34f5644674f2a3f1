import { notesOf } from '../../reports/explain/probe-notes.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import type { FirstOfData } from './worker.ts'

/** Any of the targets may answer, so all of them are asked. */
export const firstOf =
  ({ targets }: FirstOfData, linker: Linker): TargetInstance =>
  async (c, input, hop) => {
    const edits = hop.edits.length
    for (const each of targets) {
      await (await linker.instance<TargetInstance>(each))(c, input, hop)
      hop.edits.length = edits
    }
    notesOf(hop).isStopped = true
    return null
  }
