/*
 * The packed table, shared by the compiler that writes it and the worker that reads it.
 *
 * `code` is a trie in preorder. A character above LAST_OPERATION must be the path's next character;
 * the others are the operations below, each followed by the numbers that its comment lists.
 * `records` holds one JSON value per line, addressed by offset and parsed on first use.
 */

/** Go back to the latest FORK. */
export const FAIL = 32
/** method (0 is any), record: a route, if the path has ended. Otherwise carry on. With `USES.names`, a count and that many words follow. */
export const LEAF = 33
/** offset: where to go instead, unless what follows starts with the path's next character. */
export const CHOICE = 35
/** offset: where to resume if what follows fails. */
export const FORK = 36
/** Capture one non-empty segment. */
export const PARAMETER = 37
/** captures back, test: a captured value must pass. */
export const CHECK = 38
/** Goes before a character that would be read as an operation. */
export const CHARACTER = 39
/** extent, test: capture the test's groups. */
export const SPLIT = 40
/** flags, 0: capture the remaining segments. */
export const REST = 41
/** kind, record: the path must have ended, and the host or the conditions must pass. */
export const FACT = 42
export const LAST_OPERATION = 42

// Digits are printable ASCII, which bundlers leave unescaped. All but a number's last have DIGIT_BASE added.
export const DIGIT_ZERO = 36
export const DIGIT_BASE = 45

// The extent of a SPLIT. The last two try again with a trailing slash: at the root only, or always.
export const ONE_SEGMENT = 0
export const TO_END = 1
export const TO_END_OR_ROOT = 2
export const TO_END_OR_SLASH = 3

// The kinds of a FACT.
export const HOST = 0
export const CONDITIONS = 1

// The flags of a REST.
export const MAY_BE_ABSENT = 1
export const MAY_BE_SLASH = 2

/** Represents `%2F` in a decoded path. No valid escape decodes to a lone surrogate. */
export const DATA_SLASH = '\udfff'

// The flags of a template's placeholder.
export const SPANS_SEGMENTS = 1
export const OWNS_SLASH = 2
export const REQUIRED = 4

/** URL text and placeholders. A placeholder that owns its slash vanishes with it when the value is empty. */
export type Template = (string | TemplatePlaceholder)[]
export type TemplatePlaceholder = [name: string, flags: number]

/**
 * An automaton whose states list `target, action` pairs, the preferred first. State 0 accepts.
 * An action is an index into `sets` (inclusive ranges), -1 for none, or -2 - slot to save the position.
 */
export interface Program {
  start: number
  groups: number
  sets: number[][]
  states: number[][]
}

export type TestRecord = Program | [source: string, flags: string]

export type ConditionSource = 'header' | 'cookie' | 'query' | 'cf' | 'scheme' | 'port'

/** The value must be one of a list, pass the test at an offset, be present or be absent. */
export type ConditionRecord = [source: ConditionSource, name: string, expected: string[] | number | boolean]

export interface CaptureRecord {
  name: string
  number?: 'int' | 'float'
  /** An index into the table's converters. */
  parse?: number
  /** Gives one argument per segment. */
  split?: true
  host?: true
  /** Names for single segments of the value, by position. */
  segments?: Record<string, number>
  /** Marks the `key:value` segments of a split value. */
  separator?: string
}

export interface RouteDetails {
  pattern?: string
  meta?: Record<string, unknown>
  defaults?: Record<string, unknown>
  destination?: string
  preflight?: true
  /** Tells apart routes that differ only by their conditions. */
  when?: string
  /** For a route with middleware and no `cors`: the policies that a preflight meets, if no route accepts OPTIONS. */
  preflightPolicies?: number
  /** For a route with `cors`: the policies round the redirect from its other spelling of a trailing slash. */
  redirectPolicies?: number
  /** In a table with `redirects()`: how the route ranks against a rule. The text that sorts first wins. */
  sortKey?: string
  /** The instances that provide context variables on this route, where they are not the table's. */
  variables?: Record<string, number>
  /** True if the target may rewrite the request. It then runs the target phase itself, if it answers. */
  holdsQueue?: boolean
  /** The route's position, in the table that `turnout explain` reads. */
  index?: number
}

/**
 * All but the last are records' offsets; details and policies are 0 where there are none.
 * The list is a case of `MakeParams`, for a route that passes each capture on as one string.
 */
export type LeafRecord = [
  target: number,
  policies: number,
  details: number,
  captures: number[],
  list?: number,
]

/** Makes the object for a list of names, given by its number, from up to six values. */
export type MakeParams = (list: number, ...values: (string | false)[]) => Record<string, unknown>

/** An export of a lazily loaded module. */
export type ExportRecord = [module: number, name: string]

export interface Table {
  code: string
  records: string
  /** Indexed by a leaf's method. */
  methods: string[]
  /** The words that routes' names are made of. The first character is their separator. */
  words?: string
  /** Set where the path may come in the query. */
  basePath?: string
  converters?: ((value: string) => unknown)[]
}

/** Lower-cases a text without changing its length, so that positions hold in both. */
export const foldCase = (text: string): string =>
  text.replace(/[^a-z/]/gu, (char) => {
    const lower = char.toLowerCase()
    return lower.length === char.length ? lower : char
  })
