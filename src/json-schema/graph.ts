import { isRecord } from '../model/option-schemas.ts'
import { ConfigError } from '../pattern/config-error.ts'
import { type Dialect, dialectOf } from './compile.ts'
import { withPointers } from './identifiers.ts'
import { MARKS } from './marks.ts'
import { facets, IN_PLACE, type JsonSchema, mapSubschemas, referredBy } from './walk.ts'

/** A schema with its references followed, and without what does not bear on validation. */
export interface SchemaNode {
  dialect: Dialect
  /** Each subschema in it is a `Slot`. */
  keywords: JsonSchema
  children: SchemaNode[]
}

/** A child's index, and the default that its holder fills in. */
export type SchemaChild = { child: number; default?: unknown }

const DROPPED = new Set([
  ...MARKS,
  ...['$schema', '$defs', 'definitions', '$comment', 'title', 'description', 'example', 'examples'],
  ...['default', 'deprecated', 'readOnly', 'writeOnly'],
])
/** A value may fail these keywords' schemas and still be valid, so trying one must not fill in defaults. */
const TRIED = ['anyOf', 'oneOf', 'not', 'if', 'contains', 'propertyNames']
const MAX_TARGETS = 50_000

const rulesOf = (schema: JsonSchema): Record<string, unknown> =>
  Object.fromEntries(
    Object.entries(schema).filter(([key, value]) => !DROPPED.has(key) && value !== undefined),
  )

/** The graph of a schema. Each of its cycles goes down into the value, so validation always ends. */
export function toGraph(written: JsonSchema): SchemaNode {
  const root = withPointers(written)
  const dialect = dialectOf(root)
  const numbers = new Map<JsonSchema, number>()
  const numberOf = (schema: JsonSchema): number =>
    numbers.get(schema) ?? numbers.set(schema, numbers.size).size - 1
  const targets = new Map<string, SchemaNode>()
  const pending: (() => void)[] = []
  const leaf = (keywords: JsonSchema): SchemaNode => ({ dialect, keywords, children: [] })

  /** `open` holds the targets that are already being applied to this very value. */
  function follow(target: unknown, isTried: boolean, open: JsonSchema[]): SchemaNode {
    if (!isRecord(target)) return leaf(target === false ? { not: true } : {})
    // A subtype refers to its parent, which lists its subtypes: the second visit adds nothing.
    if (open.includes(target)) return leaf({})
    const reached = open.length ? facets(target, root, IN_PLACE) : []
    const stillOpen = [...open.filter((each) => reached.includes(each)), target]
    if (isAlias(target)) return follow(referredBy(target, root), isTried, stillOpen)
    const key = `${isTried} ${numberOf(target)} ${stillOpen.map(numberOf).sort()}`
    let node = targets.get(key)
    if (!node) {
      if (targets.size > MAX_TARGETS) {
        const message = 'The schema has too many definitions that combine one another in circles.'
        throw new ConfigError('schema', message, 'Let subtypes refer to a base that does not list them.')
      }
      const made = leaf({})
      pending.push(() => Object.assign(made, build(target, isTried, stillOpen)))
      targets.set(key, made)
      node = made
    }
    return node
  }

  function isAlias(schema: JsonSchema): boolean {
    return referredBy(schema, root) !== undefined && Object.keys(rulesOf(schema)).length === 1
  }

  function build(schema: JsonSchema, isTried: boolean, open: JsonSchema[]): SchemaNode {
    if (isAlias(schema)) return follow(referredBy(schema, root), isTried, open)
    const rules = rulesOf(schema)
    if (referredBy(schema, root) !== undefined) {
      rules.allOf = [{ $ref: rules.$ref }, ...((rules.allOf as unknown[]) ?? [])]
      delete rules.$ref
    }
    const children: SchemaNode[] = []
    const keywords = mapSubschemas(rules, (each, keyword): SchemaChild => {
      children.push(build(each, isTried || TRIED.includes(keyword), IN_PLACE.includes(keyword) ? open : []))
      const isFilled =
        !isTried && (keyword === 'properties' || (keyword === 'items' && Array.isArray(rules.items)))
      return { child: children.length - 1, default: isFilled ? each.default : undefined }
    })
    return { dialect, keywords, children }
  }

  const top = follow(root, false, [])
  for (const work of pending) work()
  return top
}

/**
 * Makes equal schemas one node, cyclic ones too, and returns the roots' replacements. Nodes start in one class
 * when their own keywords are equal, and classes are split until the children of each class agree.
 */
export function mergeEqual(roots: SchemaNode[]): SchemaNode[] {
  const reached = new Set(roots)
  for (const node of reached) for (const child of node.children) reached.add(child)
  const classify = (keyOf: (node: SchemaNode) => string): [Map<SchemaNode, number>, SchemaNode[]] => {
    const numbers = new Map<string, number>()
    const classes = new Map<SchemaNode, number>()
    const firsts: SchemaNode[] = []
    for (const node of reached) {
      const key = keyOf(node)
      if (!numbers.has(key)) numbers.set(key, firsts.push(node) - 1)
      classes.set(node, numbers.get(key) as number)
    }
    return [classes, firsts]
  }
  let [classes, firsts] = classify(({ dialect, keywords }) => JSON.stringify([dialect, keywords]))
  for (let count = 0; firsts.length > count; ) {
    count = firsts.length
    ;[classes, firsts] = classify((node) => [node, ...node.children].map((each) => classes.get(each)).join())
  }
  const merged = (node: SchemaNode): SchemaNode => firsts[classes.get(node) as number]
  for (const node of firsts) node.children = node.children.map(merged)
  return roots.map(merged)
}
