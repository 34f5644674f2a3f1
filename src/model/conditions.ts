import type { Conditions, Expected } from '../config/conditions.ts'
import { type RegexSearch, readSearch } from '../pattern/regex/search.ts'
import type { ConditionSource } from '../runtime/format.ts'
import { remembered } from './remembered.ts'

/** One test of one value of a request. */
export interface Condition {
  source: ConditionSource
  /** Empty for the scheme and the port. */
  name: string
  /** The source and the name, as in `header accept`. */
  field: string
  expected: string[] | RegexSearch | boolean
  /** How reports word it. Equal conditions have equal texts. */
  text: string
}

/** A request's values by field. One that is not listed is absent. */
export type FieldValues = Record<string, string | undefined>

const searches = remembered<RegexSearch>()

function readCondition(source: ConditionSource, written: string, given: Expected): Condition {
  const name = source === 'header' ? written.toLowerCase() : written
  const field = name ? `${source} ${name}` : source
  const condition = (expected: Condition['expected'], text: string): Condition => ({
    source,
    name,
    field,
    expected,
    text: `${field} ${text}`,
  })
  if (typeof given === 'boolean') return condition(given, given ? 'is present' : 'is absent')
  if (given instanceof RegExp)
    return condition(
      searches(`${given}`, () => readSearch(given)),
      `has ${given}`,
    )
  const texts = [...new Set([given].flat().map(String))].sort()
  return condition(texts, `is ${texts.map((text) => JSON.stringify(text)).join(' or ')}`)
}

/** The conditions of a route and its groups, each once and in a fixed order. */
export function readConditions(written: Conditions | Conditions[] = []): Condition[] {
  const all = [written].flat().flatMap((level) =>
    (Object.entries(level) as [ConditionSource, Expected | undefined][]).flatMap(([source, value]) => {
      const named = source === 'scheme' || source === 'port' ? { '': value } : value
      return Object.entries(named ?? {}).flatMap(([name, given]) =>
        given === undefined ? [] : readCondition(source, name, given),
      )
    }),
  )
  return [...new Map(all.map((each) => [each.text, each])).values()].sort((a, b) =>
    a.text < b.text ? -1 : 1,
  )
}

export const showConditions = (conditions: Condition[]): string =>
  conditions.map(({ text }) => text).join(' and ')

const RANKED = ['header', 'cookie', 'query']

/** Negative if the first list outranks the second: it has more headers, then cookies, then query keys, then others. */
export function compareConditions(left: Condition[], right: Condition[]): number {
  const lead = (source: string): number =>
    right.filter((each) => each.source === source).length -
    left.filter((each) => each.source === source).length
  return RANKED.map(lead).find(Boolean) ?? right.length - left.length
}
