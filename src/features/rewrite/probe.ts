import { probeRewrite } from '../../reports/explain/probe-notes.ts'
import type { Linker, Target } from '../../runtime/linker.ts'
import type { RewriteData } from './worker.ts'
import { rewrittenUrl } from './worker.ts'

export const rewrite =
  (data: RewriteData, linker: Linker): Target =>
  (c, _input, hop) =>
    probeRewrite(c, hop, linker, rewrittenUrl(data, hop), data.status)
