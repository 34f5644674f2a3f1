import type { Call } from '../../runtime/linker.ts'
import { MAX_URL_LENGTH } from '../../runtime/locate.ts'
import { decodePath, trimPath } from '../../runtime/path.ts'
import { createRouter, type Router } from '../../runtime/router.ts'
import { firstRule } from './rule-tree.ts'

export interface RedirectFile {
  /** A trie of the file's own route alone, which tests the prefix, host and conditions that it inherits. */
  code: string
  /** The record at the root of its rules. */
  root: number
  /** What stands before and after a rule's ranks, to make a standing that compares with a route's. */
  standing: [string, string]
}

/** Returns a function that gives a located call to a file's rule, if one fits and outranks the call's route. */
export function ruleFinder(router: Router, files: RedirectFile[] = []): (call: Call, sent: Request) => void {
  const routers = files.map(({ code }) => createRouter({ ...router.table, code }))
  const parsed = new Map<number, unknown>()
  const record = <T>(offset: number): T =>
    (parsed.get(offset) ?? parsed.set(offset, router.record(offset)).get(offset)) as T

  return (call, sent) => {
    const { url } = USES.pathInQuery ? call.request : sent
    const decoded = call.escaped ? decodePath(call.path) : call.path
    if (decoded === undefined || url.length > MAX_URL_LENGTH) return
    // Rules see the path as the URL parser spells it, whatever the table does with slashes.
    const path = call.escaped || /[^\w/.-]/.test(call.path) ? new URL(url).pathname : call.path
    let best = call.leaf.details.standing ?? '~'
    files.forEach(({ root, standing: [before, after] }, index) => {
      const match = firstRule(root, path, record)
      const standing = match && before + match.rule.ranks + after
      if (!standing || standing >= best) return
      const text = trimPath(decoded)
      const own = routers[index]
      const leaf = own.find('GET', text, call.facts)
      if (!leaf) return
      best = standing
      Object.assign(call, { leaf, rule: match, values: own.values(leaf, text, call.facts) })
    })
  }
}
