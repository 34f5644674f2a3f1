import { isRecord } from '../model/option-schemas.ts'
import type { SchemaChild, SchemaNode } from './graph.ts'
import { isSlowPattern } from './patterns.ts'
import { IN_PLACE, subschemasOf } from './walk.ts'

/** A `maxLength` up to this counts as a bound on a slow pattern. */
export const MAX_SAFE_LENGTH = 1024
// The regular expression of ajv-formats for this one is quadratic.
const SLOW_FORMAT = 'url'
const MAX_TAG_VALUES = 8

const indexesOf = ({ keywords }: SchemaNode, holders: string[]): number[] =>
  holders.some((holder) => holder in keywords)
    ? subschemasOf(keywords, holders).map((slot) => (slot as SchemaChild).child)
    : []

/** A node, and all that it reaches by these keywords. */
function closure(node: SchemaNode, holders: string[]): SchemaNode[] {
  const found = new Set([node])
  for (const each of found) for (const index of indexesOf(each, holders)) found.add(each.children[index])
  return [...found]
}

/** The properties that a schema limits to a few plain values, by `const` or `enum`. */
function constantsOf(node: SchemaNode): Map<string, unknown[]> {
  const constants = new Map<string, unknown[]>()
  for (const { keywords, children } of closure(node, ['allOf'])) {
    for (const [name, slot] of Object.entries(keywords.properties ?? {})) {
      // Ajv ignores a property of this name.
      if (!isRecord(slot) || name === '__proto__') continue
      for (const { keywords: own } of closure(children[(slot as SchemaChild).child], ['allOf'])) {
        const values = 'const' in own ? [own.const] : own.enum
        const isFew =
          Array.isArray(values) && values.length <= (constants.get(name)?.length ?? MAX_TAG_VALUES)
        if (isFew && values.every((value) => typeof value !== 'object')) constants.set(name, values)
      }
    }
  }
  return constants
}

/** By the index of each alternative: a property that sets it apart from another, and then its allowed values. */
export function tagsOf(node: SchemaNode): Map<number, unknown[]> {
  const alternatives = indexesOf(node, ['oneOf', 'anyOf']).map(
    (index) => [index, constantsOf(node.children[index])] as const,
  )
  const tags = new Map<number, unknown[]>()
  for (const [index, own] of alternatives) {
    const tag = [...own].find(([name, values]) =>
      alternatives.some(([, other]) => other.get(name)?.every((value) => !values.includes(value))),
    )
    if (tag) tags.set(index, tag.flat())
  }
  return tags
}

const slowForStrings = ({ keywords: { pattern, format } }: SchemaNode): string[] => [
  ...(typeof pattern === 'string' && isSlowPattern(pattern) ? [`the pattern /${pattern}/`] : []),
  ...(format === SLOW_FORMAT ? [`the format "${format}"`] : []),
]

const slowForKeys = ({ keywords }: SchemaNode): string[] =>
  Object.keys(keywords.patternProperties ?? {})
    .filter(isSlowPattern)
    .map((pattern) => `the pattern /${pattern}/ in \`patternProperties\``)

/** Descriptions of a node's own patterns that take more than linear time. */
export const slowPatternsAt = (node: SchemaNode): string[] => [...slowForStrings(node), ...slowForKeys(node)]

const maxLengthOf = (node: SchemaNode): number =>
  Math.min(...closure(node, ['allOf']).map(({ keywords }) => (keywords.maxLength as number) ?? Infinity))

/** The `maxLength` that a string must keep to, where the same string also meets a slow pattern. */
export function lengthToCheckFirst(node: SchemaNode): number | undefined {
  const length = maxLengthOf(node)
  const isNeeded = length < Infinity && closure(node, IN_PLACE).some((each) => slowForStrings(each).length)
  return isNeeded ? length : undefined
}

/** Descriptions of the slow patterns that a long text can reach. */
export function unboundedPatterns(root: SchemaNode): string[] {
  const all = new Set([root])
  // The nodes at which a value is first met, and then those that get it with no bound on its length.
  const unbounded = new Set([root])
  for (const node of all) {
    const inPlace = indexesOf(node, IN_PLACE)
    for (const [index, child] of node.children.entries()) {
      all.add(child)
      if (!inPlace.includes(index)) unbounded.add(child)
    }
  }
  const found = [...all].flatMap(slowForKeys)
  for (const node of unbounded) {
    if (maxLengthOf(node) <= MAX_SAFE_LENGTH) continue
    found.push(...slowForStrings(node))
    for (const index of indexesOf(node, IN_PLACE)) unbounded.add(node.children[index])
  }
  return [...new Set(found)]
}
