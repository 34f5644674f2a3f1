import type { Condition, FieldValues } from '../../model/conditions.ts'
import { remembered } from '../../model/remembered.ts'
import { toProgram } from '../../pattern/regex/program.ts'
import type { RegexSearch } from '../../pattern/regex/search.ts'
import { programTest } from '../../runtime/program.ts'
import { type Language, languageOf } from './language.ts'
import { regexLanguage, textsLanguage } from './pieces.ts'
import { findText, UNDECIDED } from './search.ts'

const MAX_ATTEMPTS = 20_000
/** Every request has these. */
export const USUAL_ORIGIN: FieldValues = { scheme: 'https', port: '443' }

// The values that a request can have, from the most readable to all of them.
const VALUES: Record<string, RegExp[]> = {
  scheme: [/https?/],
  port: [/[1-9]\d{3}/, /[1-9]\d{0,3}|[1-5]\d{4}|6[0-4]\d{3}|65[0-4]\d\d|655[0-2]\d|6553[0-5]/],
  header: [
    /[!-~](?:[ -~]*[!-~])?/,
    /(?:[^\0\r\n\t \ud800-\udfff](?:[^\0\r\n\ud800-\udfff]*[^\0\r\n\t \ud800-\udfff])?)?/u,
  ],
}
const ANY_VALUE = [/[!-~]+/, /[^\ud800-\udfff]*/u]

const languages = remembered<Language>()
const testers = remembered<ReturnType<typeof programTest>>()
const found = remembered<ReturnType<typeof findText>>()

/** The values that pass a condition on a list of texts or a regular expression. */
export const languageFor = ({ expected, text }: Condition): Language =>
  languages(text, () =>
    Array.isArray(expected) ? textsLanguage(expected) : languageOf((expected as RegexSearch).machine),
  )

function accepts({ expected, text }: Condition, value: string | undefined): boolean {
  if (value === undefined || typeof expected === 'boolean') return expected === (value !== undefined)
  if (Array.isArray(expected)) return expected.includes(value)
  return testers(text, () => programTest(toProgram(expected.machine))).exec(value) !== null
}

export const holds = (condition: Condition, values: FieldValues = {}): boolean =>
  accepts(condition, values[condition.field] ?? USUAL_ORIGIN[condition.field])

/** A value of one field that passes every `include` and no `exclude`. Undefined if there is none. */
function findValue(
  include: Condition[],
  exclude: Condition[],
): { value?: string } | undefined | typeof UNDECIDED {
  const { source } = include[0] ?? exclude[0]
  const passes = (value: string | undefined): boolean =>
    include.every((each) => accepts(each, value)) && !exclude.some((each) => accepts(each, value))
  if (passes(USUAL_ORIGIN[source])) return { value: USUAL_ORIGIN[source] }
  if (include.some(({ expected }) => expected === false) || exclude.some(({ expected }) => expected === true))
    return undefined
  const listed = include.map(({ expected }) => expected).find(Array.isArray)
  if (listed) return listed.some(passes) ? { value: listed.find(passes) } : undefined

  const [within, without] = [include, exclude].map((list) =>
    list.filter(({ expected }) => typeof expected !== 'boolean'),
  )
  if (![...within, ...without].every((each) => languageFor(each).exact)) return UNDECIDED
  for (const values of VALUES[source] ?? ANY_VALUE) {
    const key = JSON.stringify([
      `${values}`,
      ...[within, without].map((list) => list.map(({ text }) => text)),
    ])
    const value = found(key, () =>
      findText([regexLanguage(values), ...within.map(languageFor)], without.map(languageFor)),
    )
    if (value !== undefined) return value === UNDECIDED ? value : { value }
  }
  return undefined
}

/**
 * Values with which every `required` condition holds, and each list of `refused` has one that fails.
 * Undefined if there are provably none; the lists that blocked every candidate are then in `blockers`.
 */
export function findValues(
  required: Condition[],
  refused: Condition[][] = [],
  blockers: Set<Condition[]> = new Set(),
): FieldValues | undefined | typeof UNDECIDED {
  let attempts = 0
  const on = (field: string, list: Condition[]): Condition[] => list.filter((each) => each.field === field)

  function settle(values: FieldValues, failing: Condition[]): FieldValues | undefined | typeof UNDECIDED {
    const blocker = refused.find((list) => list.every((each) => holds(each, values)))
    if (!blocker) return values
    blockers.add(blocker)
    let result: undefined | typeof UNDECIDED
    for (const condition of blocker) {
      if (++attempts > MAX_ATTEMPTS || failing.length > 1000) return UNDECIDED
      const { field } = condition
      const more = [...failing, condition]
      const other = findValue(on(field, required), on(field, more))
      const settled = typeof other === 'object' ? settle({ ...values, [field]: other.value }, more) : other
      if (typeof settled === 'object') return settled
      result ??= settled
    }
    return result
  }

  const values: FieldValues = {}
  for (const { field } of required) {
    const own = findValue(on(field, required), [])
    if (typeof own !== 'object') return own
    values[field] = own.value
  }
  return settle(values, [])
}

/** False only if no request meets both lists. */
export const conditionsMeet = (left: Condition[], right: Condition[]): boolean =>
  left.every((one) =>
    right.every((other) => one.field !== other.field || findValue([one, other], []) !== undefined),
  )
