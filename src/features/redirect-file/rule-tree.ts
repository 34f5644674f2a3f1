/** A line of a `_redirects` file, as the worker needs it. */
export interface RuleRecord {
  line: number
  status: number
  /** The destination: text, and the positions of the source's values. */
  to: (string | number)[]
  /** How specific its source is, one letter for each segment. */
  ranks: string
}

/**
 * A node of the radix tree of a file's sources. Nodes and rules are records, so none is parsed until a request needs it.
 * Under a single character is the text that starts with it and the node that follows.
 */
export interface RuleNode {
  [first: string]: [text: string, node: number] | number | undefined
  /** The node after a `:name`. */
  name?: number
  /** The node after a `*`. */
  splat?: number
  /** The rule whose source ends here. */
  rule?: number
}

export interface RuleMatch {
  rule: RuleRecord
  /** Still encoded, in the order of the source. */
  values: string[]
}

/**
 * The first rule of the file that matches an encoded path, alone or after the request's origin.
 * Each value captures as much as it can, the earliest first.
 */
export function firstRule(
  root: number,
  origin: string,
  path: string,
  record: <T>(offset: number) => T,
): RuleMatch | undefined {
  let first: RuleMatch | undefined
  /** For each value and the furthest that it can reach, the nearest end that was tried. No end is tried twice. */
  let tried: Map<number, number> | undefined

  function takeValue(next: number, start: number, nearest: number, furthest: number, values: string[]): void {
    tried ??= new Map()
    const key = next * (path.length + 1) + furthest
    let end = tried.get(key) ?? furthest + 1
    while (end > nearest) visit(next, --end, [...values, path.slice(start, end)])
    tried.set(key, end)
  }

  function visit(offset: number, at: number, values: string[]): void {
    const node = record<RuleNode>(offset)
    if (at === path.length) {
      const rule = node.rule && record<RuleRecord>(node.rule)
      if (rule && (!first || rule.line < first.rule.line)) first = { rule, values }
    } else {
      const edge = node[path[at]] as [string, number] | undefined
      if (edge && path.startsWith(edge[0], at)) visit(edge[1], at + edge[0].length, values)
    }
    if (node.name) {
      const slash = path.indexOf('/', at)
      takeValue(node.name, at, at + 1, slash < 0 ? path.length : slash, values)
    }
    if (node.splat) takeValue(node.splat, at, at, path.length, values)
  }

  visit(root, 0, [])
  // Only a source with a host starts with the `h` of its scheme.
  if (record<RuleNode>(root).h) {
    path = new URL(origin).origin + path
    tried = undefined
    visit(root, 0, [])
  }
  return first
}
