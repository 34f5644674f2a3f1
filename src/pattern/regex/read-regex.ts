import { ConfigError } from '../config-error.ts'
import { literalSegment, type Segment } from '../tree.ts'
import { isExponential, isLinear } from './backtracking.ts'
import { descend, type Expression, parseSyntax, readExpression } from './expression.ts'
import { type Machine, toMachine } from './machine.ts'

/** A user's regular expression, known to be safe to run. */
export interface Regex {
  source: string
  flags: string
  expression: Expression
  /** The name of each capturing group, where it has one. */
  groups: (string | undefined)[]
  /** False where it has lookarounds or backreferences, and `expression` matches more than it does. */
  exact: boolean
  /** Whether JavaScript's engine runs it in linear time. If not, the worker runs it as a program. */
  native: boolean
}

const read = new Map<string, Regex>()

/** Drops the flags that would break a whole-text match, and counts characters as code points where it can. */
export function flagsFor(source: string, given: string): string {
  const flags = given.replace(/[^isuv]/g, '')
  // With i, the u flag would change which letters count as the same.
  if (/[iuv]/.test(flags)) return flags
  try {
    return new RegExp(source, `${flags}u`).flags
  } catch {
    return flags
  }
}

export function readRegex(written: RegExp | string): Regex {
  const key = typeof written === 'string' ? `text ${written}` : String(written)
  const known = read.get(key)
  if (known) return known
  const source = typeof written === 'string' ? written : written.source
  const flags = flagsFor(source, typeof written === 'string' ? '' : written.flags)
  try {
    parseSyntax(source, flags)
  } catch (error) {
    throw new ConfigError('regex', `${(error as Error).message}.`, 'Correct the regular expression.')
  }
  const [expression, groups] = readExpression(source, flags)
  if (isExponential(expression)) {
    throw new ConfigError(
      'regex',
      `The regular expression /${source}/ can backtrack exponentially: a repeated part reads the same text in two ways.`,
      'Remove the nested repetition or the overlapping alternatives: write /a+/ for /(a+)+/.',
    )
  }
  const exact = ![...descend(expression)].some((node) => node.kind === 'opaque')
  const native = isLinear(expression)
  if (!exact && !native) {
    throw new ConfigError(
      'regex',
      `The regular expression /${source}/ can backtrack for more than linear time, and its lookaround, inner anchor or backreference rules out the linear engine.`,
      'Remove that, or make neighbouring repetitions match different characters.',
    )
  }
  const regex = { source, flags, expression, groups, exact, native }
  read.set(key, regex)
  return regex
}

/** The regular expression that matches only a whole text. */
export const anchored = ({ source, flags }: Regex): RegExp => new RegExp(`^(?:${source})$`, flags)

function startsWithSlash({ start, states }: Machine): boolean {
  const reached = new Set([start])
  for (const state of reached) {
    for (const edge of states[state]) {
      if (edge.set?.has(47)) return true
      if (!edge.set) reached.add(edge.to)
    }
  }
  return false
}

/** A whole-path regular expression, as the literal segments that it starts with and the rest. */
export function regexSegments(written: RegExp): Segment[] {
  let { source, flags, expression } = readRegex(written)
  const { alternatives } = parseSyntax(source, flags)
  if (alternatives.length === 1) source = source.replace(/^\^/, '')
  if (!startsWithSlash(toMachine(expression)))
    source = alternatives.length > 1 ? `\\/(?:${source})` : `\\/${source}`

  const [first, ...others] = parseSyntax(source, flags).alternatives
  let prefix = ''
  let cut = { text: '', at: 0 }
  for (const element of others.length || flags.includes('i') ? [] : first.elements) {
    if (element.type !== 'Character') break
    if (element.value === 47) cut = { text: prefix, at: element.start }
    prefix += String.fromCodePoint(element.value)
  }
  const literals = cut.text.split('/').slice(1).map(literalSegment)
  return [...literals, { kind: 'regex', regex: new RegExp(source.slice(cut.at), flags) }]
}
