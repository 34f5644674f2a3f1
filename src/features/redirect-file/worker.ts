import type { Context } from 'hono'
import type { RedirectStatusCode } from 'hono/utils/http-status'
import { httpError } from '../../runtime/errors.ts'
import type { Call, Linker, Target } from '../../runtime/linker.ts'
import { sameHostPath } from '../../runtime/template.ts'
import { answerAs } from '../rewrite/worker.ts'
import type { RuleMatch } from './rule-tree.ts'

/** Whether a destination names a host. */
export const isExternal = (destination: string): boolean => /^(https:)?\/\/[^/\\?#]/.test(destination)

export const withSingleSlashes = (destination: string): string =>
  destination.replace(/^[^?#]*/, (path) => path.replace(/[/\\]+/g, '/'))

/** Where a rule sends a request. Undefined if its values make no URL, or would lead to a host that it does not name. */
export function ruleUrl({ rule: { to }, values }: RuleMatch, origin: string): URL | undefined {
  let text = ''
  for (const piece of to) {
    if (typeof piece === 'string') text += piece
    else if (/^(https:)?\/\/[^/]*$/.test(text) && /[^\w.-]/.test(values[piece])) return undefined
    else text += values[piece]
  }
  if (to.length > 1 && !isExternal(to.join(''))) text = withSingleSlashes(text)
  return URL.canParse(text, origin) ? new URL(text, origin) : undefined
}

/** The redirect of the call's rule or, for a 200, the path and query to answer as. */
export function answerRule(c: Context, call: Call): Response | string {
  const match = call.rule as RuleMatch
  const { status } = match.rule
  const url = ruleUrl(match, call.origin)
  if (!url) throw httpError(400, 'a value in the path cannot stand in the redirect.')
  const search = url.search || new URL(call.search, call.origin).search
  if (status === 200) return url.pathname + search
  const isOwn = url.origin === new URL(call.origin).origin
  const start = isOwn ? sameHostPath(url.pathname) : url.href.replace(/[?#].*/, '')
  return c.redirect(start + search + url.hash, status as RedirectStatusCode)
}

export const redirectFile =
  (_data: null, linker: Linker): Target =>
  (c, _input, call) => {
    const answer = answerRule(c, call)
    return USES.rewrites && typeof answer === 'string' ? answerAs(c, call, linker, answer, true) : answer
  }
