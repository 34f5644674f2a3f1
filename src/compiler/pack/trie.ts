import type { Ranking } from '../../analysis/rank.ts'
import type { Variant } from '../../model/table.ts'

/** Branches are tried in order. */
export interface TrieNode {
  branches: Branch[]
}

export interface Branch {
  kind: 'literals' | 'segment' | 'tail' | 'end'
  key: string
  /** The first variant that used this branch, and the position of its token here. */
  variant: Variant
  position: number
  /** By literal text; any other branch but an end has one child, under ''. */
  children: Map<string, TrieNode>
  leaves: Variant[]
}

type Edge = Pick<Branch, 'kind' | 'key'> & { child: string }

function edgesOf({ tokens, fixed }: Variant): Edge[] {
  const edges = tokens
    .slice(0, fixed)
    .map(
      ({ literal, key }): Edge =>
        literal === undefined
          ? { kind: 'segment', key, child: '' }
          : { kind: 'literals', key: '', child: literal },
    )
  if (fixed < tokens.length)
    edges.push({
      kind: 'tail',
      key: tokens
        .slice(fixed)
        .map((token) => token.key)
        .join('/'),
      child: '',
    })
  return [...edges, { kind: 'end', key: '', child: '' }]
}

/**
 * A trie in which the first leaf that matches is the winner, under any order of precedence: a variant shares a branch
 * only if that keeps it behind every variant that beats it.
 */
export function buildTrie({ ordered, outrankedBy }: Ranking): TrieNode {
  const root: TrieNode = { branches: [] }
  const trails = new Map<Variant, [node: TrieNode, branch: number][]>()
  for (const variant of ordered) {
    const trail: [TrieNode, number][] = []
    let ahead = (outrankedBy.get(variant) ?? []).map((better) => trails.get(better) ?? [])
    let node = root
    edgesOf(variant).forEach(({ kind, key, child }, position) => {
      ahead = ahead.filter((other) => other[position]?.[0] === node)
      let index = ahead.reduce((latest, other) => Math.max(latest, other[position][1]), 0)
      const { branches } = node
      while (index < branches.length && (branches[index].kind !== kind || branches[index].key !== key))
        index++
      branches[index] ??= { kind, key, variant, position, children: new Map(), leaves: [] }
      trail.push([node, index])
      const { children, leaves } = branches[index]
      if (kind === 'end') leaves.push(variant)
      else {
        node = children.get(child) ?? { branches: [] }
        children.set(child, node)
      }
    })
    trails.set(variant, trail)
  }
  return root
}
