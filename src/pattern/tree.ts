/** Decoded text. A slash in it stands for `%2F`. */
export interface LiteralPart {
  kind: 'literal'
  text: string
}

export interface ParameterPart {
  kind: 'parameter'
  /** Unnamed parameters are numbered from `'0'`. */
  name?: string
  /** A built-in type, or one of the table's `types`. */
  type?: string
  /** A constraint of the reader's own, beside the route's `where`. */
  where?: RegExp
  /** The least number of characters. Default: 1; with 0 the value may be empty. */
  min?: number
  max?: number
  /** Crosses slashes. As a whole segment, `*` also matches no segment at all. */
  rest?: '*' | '+'
  /** Gives the handler one argument per segment. */
  split?: boolean
  /** For a rest: names for single segments of its value, by position. */
  segments?: Record<string, number>
}

export type Part = LiteralPart | ParameterPart

/** What stands between two slashes. One with no parts is empty, as after a trailing slash. */
export interface PartsSegment {
  kind: 'parts'
  parts: Part[]
  optional?: boolean
}

/** Matches all that remains of the path, its leading slash included. Only ever the last segment. */
export interface RegexSegment {
  kind: 'regex'
  regex: RegExp
}

export type Segment = PartsSegment | RegexSegment

/** What every syntax yields. The root has no segments. */
export interface PatternTree {
  segments: Segment[]
  /** Methods that the pattern's text names, as in `GET:/users`. */
  methods?: string[]
  /** The path to show, where the text holds more than that. */
  text?: string
}

export const literalSegment = (text: string): PartsSegment => ({
  kind: 'parts',
  parts: text ? [{ kind: 'literal', text }] : [],
})
