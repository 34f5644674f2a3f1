import { ConfigError, suggest } from '../pattern/config-error.ts'
import { readHost } from '../pattern/host.ts'
import { readRegex } from '../pattern/regex/read-regex.ts'
import type { ParameterPart, Part, Segment } from '../pattern/tree.ts'
import { DATA_SLASH, foldCase } from '../runtime/format.ts'
import { withinLimit } from './limits.ts'
import {
  type Host,
  isParameter,
  type Options,
  type Parameter,
  RANK,
  type Settings,
  type Token,
  type TokenPiece,
} from './table.ts'

function toParameter(part: ParameterPart, name: string, options: Options, { types }: Settings): Parameter {
  const { type: typeName, min = 1, max = Infinity, rest, split } = part
  if (typeName !== undefined && !Object.hasOwn(types, typeName)) {
    throw new ConfigError(
      'unknown-type',
      `There is no parameter type "${typeName}".`,
      suggest(typeName, Object.keys(types)),
    )
  }
  const type = typeName === undefined ? {} : types[typeName]
  if (type.lengths === false && (part.min !== undefined || part.max !== undefined)) {
    throw new ConfigError('pattern', `The type "${typeName}" takes no length.`, 'Remove the length.')
  }
  const longest = max === Infinity ? min : max
  withinLimit(longest, 'valueLength', 'characters in a length', 'Check longer values in the handler.')
  const { where = {}, parse = {}, namedSegments } = options
  const own = Object.hasOwn(where, name) ? where[name] : undefined
  const separator = typeof namedSegments === 'object' ? namedSegments.separator : namedSegments && ':'
  const constraints = [type.pattern, part.where, own].flatMap((each) => (each ? [readRegex(each)] : []))
  const spans = Boolean(rest || type.spans)
  return {
    name,
    typeName,
    number: rest ? undefined : type.number,
    parse: (Object.hasOwn(parse, name) && parse[name]) || type.parse,
    split,
    segments: part.segments,
    separator: split ? separator : undefined,
    rest,
    spans,
    min,
    max,
    constraints,
  }
}

const isConstrained = ({ constraints, min, max }: Parameter): boolean =>
  constraints.length > 0 || min > 1 || max < Infinity

export function parameterKey({ spans, inHost, rest, min, max, constraints }: Parameter): string {
  const tests = constraints.map(({ source, flags }) => [source, flags])
  return JSON.stringify([spans, inHost, rest, min, max, tests])
}

function rankOf(pieces: TokenPiece[]): number {
  const parameters = pieces.filter(isParameter)
  if (!parameters.length) return RANK.literal
  const [first] = parameters
  if (parameters.some((each) => each.rest)) {
    return pieces.length === 1 && !isConstrained(first) ? RANK.rest : RANK.constrainedRest
  }
  if (pieces.length > 1) return RANK.mixed
  return isConstrained(first) ? RANK.typed : RANK.plain
}

/** Joins neighbouring texts. */
function joinTexts(pieces: TokenPiece[]): TokenPiece[] {
  const joined: TokenPiece[] = []
  for (const piece of pieces) {
    if (typeof piece === 'string' && typeof joined.at(-1) === 'string') joined[joined.length - 1] += piece
    else if (piece !== '') joined.push(piece)
  }
  return joined
}

export function tokenOf(given: TokenPiece[], { caseSensitive }: Settings, optional?: boolean): Token {
  const pieces = joinTexts(given)
  const fold = (text: string): string => (caseSensitive ? text : foldCase(text))
  const rank = rankOf(pieces)
  if (rank === RANK.literal) {
    const literal = fold((pieces[0] as string) ?? '')
    return { rank, key: `"${literal}`, pieces, literal, optional, spans: false, mayBeEmpty: !literal }
  }
  const parameters = pieces.filter(isParameter)
  const keys = pieces.map((piece) => (isParameter(piece) ? parameterKey(piece) : JSON.stringify(fold(piece))))
  return {
    rank,
    key: `${caseSensitive ? 's' : 'i'}${keys.join('')}`,
    pieces,
    optional,
    spans: parameters.some((each) => each.spans),
    mayBeEmpty: pieces.every((piece) => isParameter(piece) && piece.min === 0),
  }
}

/** Looks up the types and constraints of a pattern's segments, and numbers its unnamed parameters. */
export function toTokens(segments: Segment[], options: Options, settings: Settings): Token[] {
  let unnamed = 0
  const toPiece = (part: Part): TokenPiece =>
    part.kind === 'literal'
      ? part.text.replaceAll('/', DATA_SLASH)
      : toParameter(part, part.name ?? `${unnamed++}`, options, settings)

  return segments.map((segment) => {
    if (segment.kind === 'regex') {
      const regex = readRegex(segment.regex)
      const pieces = regex.groups.map((name) => toPiece({ kind: 'parameter', name, min: 0 }) as Parameter)
      if (pieces.some((piece) => piece.constraints.length)) {
        throw new ConfigError(
          'pattern',
          '`where` cannot constrain a group of a regular expression.',
          'Put the constraint in the group, or set `where: false` on this route.',
        )
      }
      return {
        rank: RANK.constrainedRest,
        key: `r${segment.regex}`,
        pieces,
        regex,
        spans: true,
        mayBeEmpty: true,
      }
    }
    const token = tokenOf(segment.parts.map(toPiece), settings, segment.optional)
    if (token.literal === '.' || token.literal === '..') {
      throw new ConfigError(
        'pattern',
        `No request has a "${token.literal}" segment: it is resolved before matching.`,
        'Remove it.',
      )
    }
    return token
  })
}

export function toHost(text: string, options: Options, settings: Settings): Host {
  const { wildcard, parts } = readHost(text)
  const pieces = joinTexts(
    parts.map((part) =>
      part.kind === 'literal'
        ? part.text
        : { ...toParameter(part, part.name as string, options, settings), spans: false, inHost: true },
    ),
  )
  const key =
    (wildcard ? '*.' : '') +
    pieces.map((piece) => (isParameter(piece) ? parameterKey(piece) : piece)).join('')
  return { text, key, wildcard, pieces }
}
