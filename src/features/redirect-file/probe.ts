import { notesOf, probeRewrite } from '../../reports/explain/probe-notes.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import { answerRule, matchOf } from './worker.ts'

export { findRule } from './find-rule.ts'

export const redirectFile =
  (_data: null, linker: Linker): TargetInstance =>
  (c, _input, hop) => {
    Object.assign(notesOf(hop), { line: matchOf(hop).rule.line, params: {}, args: [] })
    const answer = answerRule(c, hop)
    return typeof answer === 'string' ? probeRewrite(c, hop, linker, answer) : answer
  }
