import type { SecondMatcher } from '../../runtime/dispatch.ts'
import type { Hop, StateKey } from '../../runtime/exchange.ts'
import { setState, stateOf } from '../../runtime/exchange.ts'
import type { Linker } from '../../runtime/linker.ts'
import { MAX_URL_LENGTH } from '../../runtime/locate.ts'
import { decodePath, trimPath } from '../../runtime/path.ts'
import { createRouter } from '../../runtime/router.ts'
import type { RuleMatch } from './rule-tree.ts'
import { firstRule } from './rule-tree.ts'

export interface RedirectFile {
  /** A trie of the file's own route alone, which tests the prefix, host and conditions that it inherits. */
  code: string
  /** The record at the root of its rules. */
  root: number
  /** The text before and after a rule's ranks. Joined, they make a sort key that compares with a route's. */
  sortKey: [string, string]
}

/** The rule that has matched a request, and the hop on which it did. */
export const RULE: StateKey<Hop, { match: RuleMatch; hop: Hop }> = /* @__PURE__ */ Symbol()

/** Gives a hop to a file's rule, if one matches and outranks the hop's route. */
export function findRule(files: RedirectFile[], { router }: Linker): SecondMatcher {
  const routers = files.map(({ code }) => createRouter({ ...router.table, code }))
  const parsed = new Map<number, unknown>()
  const record = <T>(offset: number): T =>
    (parsed.get(offset) ?? parsed.set(offset, router.record(offset)).get(offset)) as T

  return (hop, sent) => {
    // No rule sees the path that a rule has rewritten to.
    if (hop.previous && stateOf(hop, RULE)?.hop === hop.previous) return
    const { url } = USES.pathInQuery ? hop.request : sent
    const decoded = hop.escaped ? decodePath(hop.path) : hop.path
    if (decoded === undefined || url.length > MAX_URL_LENGTH) return
    // Rules see the path as the URL parser spells it, whatever the table does with slashes.
    const path = hop.escaped || /[^\w/.-]/.test(hop.path) ? new URL(url).pathname : hop.path
    let best = hop.leaf.details.sortKey ?? '~'
    files.forEach(({ root, sortKey: [before, after] }, index) => {
      const match = firstRule(root, hop.origin, path, record)
      const sortKey = match && before + match.rule.ranks + after
      if (!sortKey || sortKey >= best) return
      const text = trimPath(decoded)
      const own = routers[index]
      const leaf = own.find('GET', text, hop.facts)
      if (!leaf) return
      best = sortKey
      Object.assign(hop, { leaf, values: own.values(leaf, text, hop.facts) })
      setState(hop, RULE, { match, hop })
    })
  }
}
