import { groupBy } from '../model/group-by.ts'
import { RANK, type Variant } from '../model/table.ts'
import { foldCase } from '../runtime/format.ts'
import { indexLanguages } from './automata/language-index.ts'
import { pathLanguage } from './automata/requests.ts'
import { indexConditions } from './condition-index.ts'
import { isExactHost } from './relation.ts'

const ANY_SEGMENT = Symbol('any segment')
const ANY_TAIL = Symbol('any tail')

// Building automata for a node's items pays off once it has this many and has been searched this often.
const CROWDED = 40

type Mark = string | typeof ANY_SEGMENT | typeof ANY_TAIL

interface Item {
  variant: Variant
  marks: Mark[]
}

/** A variant's rough shape. It ignores case and empty segments, so it is valid under any table's settings. */
function outline({ tokens }: Variant): Mark[] {
  const marks: Mark[] = []
  for (const token of tokens) {
    if (token.literal === '') continue
    if (token.spans || token.mayBeEmpty) return [...marks, ANY_TAIL]
    marks.push(token.literal === undefined ? ANY_SEGMENT : foldCase(token.literal))
  }
  return marks
}

/** True if a variant is unlikely to overlap most other variants with the same outline. */
const isSelective = ({ tokens }: Variant): boolean =>
  tokens.some(({ rank }) => rank === RANK.mixed || rank === RANK.typed || rank === RANK.constrainedRest) ||
  tokens.every(({ rank }) => rank === RANK.literal)

/** A trie node that sorts its items into children only when a search reaches it. */
class IndexNode {
  #items: Item[]
  #depth: number
  #children?: Map<Mark | undefined, IndexNode>
  #anyLiteral?: IndexNode
  #searches = 0
  #byLanguage?: ReturnType<typeof indexLanguages>
  #byConditions?: ReturnType<typeof indexConditions>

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

  /** The node's items, without those that automata rule out. */
  #meeting(variant: Variant | undefined): Item[] {
    if (!variant || this.#items.length < CROWDED) return this.#items
    this.#byConditions ??= indexConditions(this.#items.map((item) => item.variant.route.conditions))
    const meeting =
      this.#byConditions(variant.route.conditions)?.map((index) => this.#items[index]) ?? this.#items
    if (meeting.length < CROWDED || !isSelective(variant) || ++this.#searches < CROWDED) return meeting
    this.#byLanguage ??= indexLanguages(this.#items.map((item) => pathLanguage(item.variant)))
    const byPath = this.#byLanguage(pathLanguage(variant))
    return byPath && byPath.length < meeting.length ? byPath.map((index) => this.#items[index]) : meeting
  }

  collect(marks: Mark[], found: Variant[], exactly?: Variant): void {
    const mark = marks[this.#depth]
    const take = (node: IndexNode | undefined): void => {
      if (node) for (const item of node.#meeting(exactly)) found.push(item.variant)
    }
    if (mark === ANY_TAIL) take(this)
    else if (this.#items.length) {
      take(this.#child(ANY_TAIL))
      if (mark === undefined) take(this.#child(undefined))
      else {
        this.#child(ANY_SEGMENT)?.collect(marks, found, exactly)
        // All literals as one child, so that a parameter need not visit each.
        const literals = mark === ANY_SEGMENT ? this.#literals() : this.#child(mark)
        literals?.collect(marks, found, exactly)
      }
    }
  }

  #literals(): IndexNode {
    const isLiteral = (item: Item): boolean => typeof item.marks[this.#depth] === 'string'
    this.#anyLiteral ??= new IndexNode(this.#items.filter(isLiteral), this.#depth + 1)
    return this.#anyLiteral
  }
}

/** The end of a variant's host, reversed. Two variants can share a host only if one's result starts with the other's. */
function hostEnding({ host }: Variant): string {
  const last = host?.pieces.at(-1)
  if (!host || typeof last !== 'string') return ''
  return [...last].reverse().join('') + (isExactHost(host) ? '^' : host.pieces.length > 1 ? '' : '.')
}

/**
 * Returns a search for the variants that might share a URL with a given one. It misses none.
 * With `byLanguage`, crowds of constraints or conditions are told apart by automata, so the given variant must be a real one.
 */
export function indexVariants(
  variants: Variant[],
  { byLanguage = false } = {},
): (variant: Variant) => Variant[] {
  const byEnding = groupBy(
    variants.map((variant) => ({ variant, marks: outline(variant) })),
    ({ variant }) => hostEnding(variant),
  )
  const endings = [...byEnding.keys()].sort()
  const nodes = new Map([...byEnding].map(([ending, items]) => [ending, new IndexNode(items, 0)]))
  const narrower = new Map<string, IndexNode>()

  /** The variants whose hosts have a longer ending that starts with this one. */
  function narrowerThan(ending: string): IndexNode {
    const position = (text: string): number => {
      let [low, high] = [0, endings.length]
      while (low < high) {
        const middle = (low + high) >> 1
        if (endings[middle] <= text) low = middle + 1
        else high = middle
      }
      return low
    }
    if (!narrower.has(ending)) {
      const longer = endings.slice(position(ending), position(`${ending}\uffff`))
      narrower.set(
        ending,
        new IndexNode(
          longer.flatMap((each) => byEnding.get(each) as Item[]),
          0,
        ),
      )
    }
    return narrower.get(ending) as IndexNode
  }

  return (variant) => {
    const found: Variant[] = []
    const [ending, marks] = [hostEnding(variant), outline(variant)]
    const exactly = byLanguage ? variant : undefined
    for (let length = 0; length <= ending.length; length++)
      nodes.get(ending.slice(0, length))?.collect(marks, found, exactly)
    narrowerThan(ending).collect(marks, found, exactly)
    return found
  }
}
