import { ConfigError } from '../config-error.ts'
import { readLiteral, unreadable } from '../literal.ts'
import { descend } from '../regex/expression.ts'
import { anchored, readRegex } from '../regex/read-regex.ts'
import type { ParameterPart, PartsSegment } from '../tree.ts'
import type { Syntax } from './syntax.ts'

// A slash between braces belongs to a regular expression.
const SEGMENT = /\/((?:\{(?:\{[\d,]+\}|[^}])+\}|[^/])*)/g
const PARAMETER = /^:([^{}?]+)(?:\{(.+)\})?(\?)?$/s

function readParameter(name: string, source: string | undefined): ParameterPart {
  if (!source) return { kind: 'parameter', name }
  const regex = readRegex(source)
  const spans = [...descend(regex.expression)].some((node) => node.kind === 'characters' && node.set.has(47))
  return {
    kind: 'parameter',
    name,
    where: new RegExp(source, regex.flags),
    rest: spans ? '+' : undefined,
    min: anchored(regex).test('') ? 0 : undefined,
  }
}

function readSegment(text: string, isLast: boolean): PartsSegment {
  if (text.startsWith(':')) {
    const [, name, source, optional] = PARAMETER.exec(text) ?? []
    if (!name)
      throw unreadable(
        `"${text}" is not a parameter of Hono's.`,
        'Write :name, :name{regex} or a final :name?.',
      )
    return { kind: 'parts', parts: [readParameter(name, source)], optional: Boolean(optional) }
  }
  if (text === '*')
    return {
      kind: 'parts',
      parts: [isLast ? { kind: 'parameter', rest: '*', split: true } : { kind: 'parameter' }],
    }
  if (!text.endsWith('*')) return { kind: 'parts', parts: text ? [readLiteral(text)] : [] }
  return {
    kind: 'parts',
    parts: [readLiteral(text.slice(0, -1)), { kind: 'parameter', ...(isLast ? { rest: '*' } : { min: 0 }) }],
  }
}

/** `:name`, `:name{regex}`, a final `:name?`, and `*` as a segment or at the end of one. */
export const hono: Syntax = (text) => {
  const texts = /^\/?$/.test(text)
    ? []
    : [...text.replace(/^\/?/, '/').matchAll(SEGMENT)].map((found) => found[1])
  const segments = texts.map((each, index) => readSegment(each, index === texts.length - 1))
  const first = segments.findIndex((segment) => segment.optional)
  const tail = first < 0 ? [] : segments.slice(first)
  if (tail.some((segment) => !segment.optional)) {
    throw unreadable(
      'In Hono only the last segments can be optional.',
      "Declare two routes, or use Turnout's own syntax: /{lang?}/list.",
    )
  }
  if (texts[first - 1]?.endsWith('*')) {
    throw unreadable(
      'Without the optional segment, Hono would let the "*" before it take any path.',
      'Declare two routes.',
    )
  }
  // Hono never skips one optional segment for a later one, which would matter here.
  if (tail.length > 1 && texts.slice(first).some((each) => each.includes('{'))) {
    throw unreadable(
      'Several optional segments cannot have regular expressions.',
      'Declare a route for each length.',
    )
  }
  return { segments }
}

/** For a native pattern that Hono would read in another way. */
export function honoLookalike(text: string): ConfigError | undefined {
  const [segment, name, rest] = /(?<=^|\/):(\w+)(\{[^/]*\}|-\w[\w-]*)(?=\/|$)/.exec(text) ?? []
  if (!segment) return undefined
  const [here, there] =
    rest[0] === '{'
      ? ['two parameters', 'one with a regular expression']
      : [`{${name}} followed by "${rest}"`, 'one parameter']
  return new ConfigError(
    'hono-pattern',
    `"${segment}" is ${here} here, and ${there} in Hono.`,
    `Set syntax: 'hono' for Hono's meaning, or write {${name}}${rest} for this one.`,
  )
}
