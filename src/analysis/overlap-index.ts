import type { Variant } from '../model/table.ts'
import { foldCase } from '../runtime/format.ts'
import { isExactHost } from './relation.ts'

const ANY_SEGMENT = Symbol('any segment')
const ANY_TAIL = Symbol('any tail')

type Mark = string | typeof ANY_SEGMENT | typeof ANY_TAIL

interface Item {
  variant: Variant
  marks: Mark[]
}

/** A variant's outline. It forgets case and empty segments, so it holds whatever a table's settings. */
function outline({ tokens, host }: Variant): Mark[] {
  const marks: Mark[] = [host && isExactHost(host) ? host.key : ANY_SEGMENT]
  for (const token of tokens) {
    if (token.literal === '') continue
    if (token.spans || token.mayBeEmpty) return [...marks, ANY_TAIL]
    marks.push(token.literal === undefined ? ANY_SEGMENT : foldCase(token.literal))
  }
  return marks
}

/** A trie node that sorts its items into children only when a search reaches it. */
class IndexNode {
  #items: Item[]
  #depth: number
  #children?: Map<Mark | undefined, IndexNode>
  #anyLiteral?: IndexNode

  constructor(items: Item[], depth: number) {
    this.#items = items
    this.#depth = depth
  }

  #child(mark: Mark | undefined): IndexNode | undefined {
    if (!this.#children) {
      this.#children = new Map()
      for (const item of this.#items) {
        const own = item.marks[this.#depth]
        const child = this.#children.get(own)
        if (child) child.#items.push(item)
        else this.#children.set(own, new IndexNode([item], this.#depth + 1))
      }
    }
    return this.#children.get(mark)
  }

  collect(marks: Mark[], found: Variant[]): void {
    const mark = marks[this.#depth]
    const take = (node: IndexNode | undefined): void => {
      if (node) for (const item of node.#items) found.push(item.variant)
    }
    if (mark === ANY_TAIL) take(this)
    else if (this.#items.length) {
      take(this.#child(ANY_TAIL))
      if (mark === undefined) take(this.#child(undefined))
      else {
        this.#child(ANY_SEGMENT)?.collect(marks, found)
        // All literals as one child, so that a parameter need not visit each.
        const literals = mark === ANY_SEGMENT ? this.#literals() : this.#child(mark)
        literals?.collect(marks, found)
      }
    }
  }

  #literals(): IndexNode {
    const isLiteral = (item: Item): boolean => typeof item.marks[this.#depth] === 'string'
    this.#anyLiteral ??= new IndexNode(this.#items.filter(isLiteral), this.#depth + 1)
    return this.#anyLiteral
  }
}

/** Returns a search for the variants that might share a URL with a given one. It misses none. */
export function indexVariants(variants: Variant[]): (variant: Variant) => Variant[] {
  const root = new IndexNode(
    variants.map((variant) => ({ variant, marks: outline(variant) })),
    0,
  )
  return (variant) => {
    const found: Variant[] = []
    root.collect(outline(variant), found)
    return found
  }
}
