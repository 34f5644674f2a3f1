import { groupBy } from '../../model/group-by.ts'
import { namesIn, type Rule, VALUE } from './read.ts'
import type { RuleNode, RuleRecord } from './rule-tree.ts'
import { ruleRanks } from './sort-key.ts'

// An encoded source contains neither of these marker characters.
const NAME = '\n'
const SPLAT = '\r'

function ruleRecord({ line, status, source, destination }: Rule): RuleRecord {
  const names = namesIn(source)
  // The longest first, so that :id2 is not read as :id and a 2.
  const value = new RegExp(`:(${names.toSorted((a, b) => b.length - a.length).join('|')})`)
  const parts = names.length ? destination.split(value) : [destination]
  const to = parts
    .map((part, index) => (index % 2 ? names.indexOf(part) : part))
    .filter((part) => part !== '')
  return { line, status, to, ranks: ruleRanks(source) }
}

/** Stores rules as the tree that rule-tree.ts reads, and returns its root. `store` never returns 0. */
export function storeRules(rules: Rule[], store: (record: RuleNode | RuleRecord) => number): number {
  const values = new RegExp(VALUE, 'g')
  const all = rules.map((rule) => ({
    rule,
    key: (rule.origin ?? '') + rule.source.replace(values, (each) => (each === '*' ? SPLAT : NAME)),
  }))

  /** The node for sources that agree up to a position. */
  function nodeAt(sources: typeof all, at: number): number {
    const node: RuleNode = {}
    for (const [first, group] of groupBy(sources, ({ key }) => key.charAt(at))) {
      const [{ key, rule }] = group
      if (!first) node.rule = store(ruleRecord(rule))
      else if (first === NAME || first === SPLAT)
        node[first === NAME ? 'name' : 'splat'] = nodeAt(group, at + 1)
      else {
        let end = at + 1
        const isShared = (char: string): boolean =>
          char > SPLAT && group.every((each) => each.key[end] === char)
        while (isShared(key.charAt(end))) end++
        node[first] = [key.slice(at, end), nodeAt(group, end)]
      }
    }
    return store(node)
  }
  return nodeAt(all, 0)
}
