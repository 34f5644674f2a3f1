import { readLiteral, unreadable } from './literal.ts'
import type { ParameterPart, Part, PartsSegment, PatternTree } from './tree.ts'

const BRACED = /^([\p{L}\p{N}_$][\p{L}\p{N}_$-]*)([?*+])?(?::([A-Za-z_][\w-]*)(?:\(([^()]*)\))?([?*+])?)?$/u
const COLON = /^:([\p{L}_][\p{L}\p{N}_]*)([?*+](?=$))?/u

/** Reads `3`, `3,`, `,50` or `3,50`. */
export function readLengths(text: string): Pick<ParameterPart, 'min' | 'max'> {
  const [, from, comma, to] = /^ *(\d*) *(,?) *(\d*) *$/.exec(text) ?? []
  const min = from ? Number(from) : 1
  const max = comma ? (to ? Number(to) : undefined) : min
  if (!(from || to) || (!comma && to) || (max !== undefined && (max < min || max === 0))) {
    throw unreadable(
      `(${text}) is not a length.`,
      'Write (3), (3,), (,50) or (3,50), the smaller number first.',
    )
  }
  return { min, max }
}

interface Read {
  part: Part
  optional?: boolean
}

function parameter(part: ParameterPart, modifier: string | undefined): Read {
  if (modifier === '*' || modifier === '+') return { part: { ...part, rest: modifier } }
  return { part, optional: modifier === '?' }
}

function readBraced(inside: string): Read {
  const [whole, name, early, type, lengths, late] = BRACED.exec(inside) ?? []
  if (!whole || (early && late)) {
    const [, before, after] = /^([\w-]+):(.*[[\\|.^].*)$/.exec(inside) ?? []
    throw unreadable(
      `{${inside}} is not a parameter.`,
      after
        ? `Write {${before}} and add { where: { ${before}: /${after}/ } }.`
        : 'Write {name}, {name:type}, {name:type(3,50)}, {name?}, {name*} or {name+}.',
    )
  }
  const bounds = lengths === undefined ? {} : readLengths(lengths)
  // In this syntax a value is never empty.
  if (bounds.min === 0) bounds.min = 1
  return parameter({ kind: 'parameter', name, type, ...bounds }, early ?? late)
}

/** The index of the brace that closes the one at the start. */
function closingBrace(text: string): number {
  let depth = 0
  for (let index = 0; index < text.length; index++) {
    if (text[index] === '{') depth++
    else if (text[index] === '}' && --depth === 0) return index
  }
  throw unreadable(
    `The brace in "${text}" is never closed.`,
    'Add the "}", or write %7B for a literal brace.',
  )
}

/** Reads the text between two slashes. */
export function readSegment(text: string): PartsSegment {
  const read: Read[] = []
  let left = text
  const colon = COLON.exec(text)
  if (colon) {
    left = text.slice(colon[0].length)
    if (/^(\(|\{[^}]*[[\\])/.test(left)) {
      throw unreadable(
        `"${text}" has a regular expression after its name.`,
        `Write {${colon[1]}} and add { where: { ${colon[1]}: /…/ } }, or set syntax: 'hono'.`,
      )
    }
    read.push(parameter({ kind: 'parameter', name: colon[1] }, colon[2]))
  } else if (text.startsWith(':')) {
    throw unreadable(`"${text}" names no parameter.`, 'Write :name, or %3A for a literal colon.')
  }
  while (left) {
    const length = left[0] === '{' ? closingBrace(left) + 1 : left.search(/[{}*]|$/)
    if (left[0] === '}') {
      throw unreadable(`"${text}" closes a brace that was never opened.`, 'Add the "{", or write %7D.')
    }
    if (left[0] === '*') {
      throw unreadable(
        'A bare "*" can only be the whole of the last segment.',
        "Write {name} for one segment, {name*} for several, or %2A for a literal star. For Hono's meaning, set syntax: 'hono'.",
      )
    }
    read.push(
      left[0] === '{' ? readBraced(left.slice(1, length - 1)) : { part: readLiteral(left.slice(0, length)) },
    )
    left = left.slice(length)
  }
  const optional = read.some((each) => each.optional)
  if (optional && read.length > 1) {
    throw unreadable(
      `Only a whole segment can be optional, not part of "${text}".`,
      'Declare two routes, or use `extensions`.',
    )
  }
  return { kind: 'parts', parts: read.map((each) => each.part), optional }
}

/** The texts between slashes. The leading slash is optional, and the root has none. */
export function splitPath(text: string): string[] {
  const path = text.replace(/^\//, '')
  return path ? path.split('/') : []
}

/** Turnout's own syntax. */
export function readNative(text: string): PatternTree {
  const texts = splitPath(text)
  return {
    segments: texts.map((segment, index) =>
      segment === '*' && index === texts.length - 1
        ? { kind: 'parts', parts: [{ kind: 'parameter', rest: '*', split: true }] }
        : readSegment(segment),
    ),
  }
}
