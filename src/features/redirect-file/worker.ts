import type { Context } from 'hono'
import type { RedirectStatusCode } from 'hono/utils/http-status'
import { httpError } from '../../runtime/errors.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { stateOf } from '../../runtime/exchange.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import { behindQueue } from '../../runtime/phases.ts'
import { sameHostPath } from '../../runtime/template.ts'
import { answerAs } from '../rewrite/worker.ts'
import { RULE } from './find-rule.ts'
import type { RuleMatch } from './rule-tree.ts'
import { ruleUrl } from './rule-url.ts'

export { findRule } from './find-rule.ts'

export const matchOf = (hop: Hop): RuleMatch => stateOf(hop, RULE)?.match as RuleMatch

/** The redirect of the hop's rule or, for a 200, the path and query to answer as. */
export function answerRule(c: Context, hop: Hop): Response | string {
  const match = matchOf(hop)
  const { status } = match.rule
  const url = ruleUrl(match, hop.origin)
  if (!url) throw httpError(400, 'a value in the path cannot stand in the redirect.')
  const search = url.search || new URL(hop.search, hop.origin).search
  if (status === 200) return url.pathname + search
  const isOwn = url.origin === new URL(hop.origin).origin
  const start = isOwn ? sameHostPath(url.pathname) : url.href.replace(/[?#].*/, '')
  return c.redirect(start + search + url.hash, status as RedirectStatusCode)
}

export const redirectFile =
  (_data: null, linker: Linker): TargetInstance =>
  (c, _input, hop) => {
    if (USES.rewrites && matchOf(hop).rule.status === 200)
      return answerAs(c, hop, linker, answerRule(c, hop) as string)
    return USES.targetPhase && hop.queue ? behindQueue(c, hop, () => answerRule(c, hop)) : answerRule(c, hop)
  }
