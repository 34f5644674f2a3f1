import { probeRewrite } from '../../reports/explain/probe-notes.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import type { RewriteData } from './worker.ts'
import { rewrittenUrl } from './worker.ts'

export const rewrite =
  (data: RewriteData, linker: Linker): TargetInstance =>
  (c, _input, hop) =>
    probeRewrite(c, hop, linker, rewrittenUrl(data, hop), data.status)
