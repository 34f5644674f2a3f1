import { ConfigError } from '../pattern/config-error.ts'
import { refuseNonPath } from '../pattern/literal.ts'
import { regexSegments } from '../pattern/regex/read-regex.ts'
import { honoLookalike } from '../pattern/syntaxes/hono.ts'
import type { Syntax } from '../pattern/syntaxes/syntax.ts'
import type { PatternTree, Segment } from '../pattern/tree.ts'
import { withinLimit } from './limits.ts'
import { misplaced } from './option-schemas.ts'
import type { Group, Options, Settings } from './table.ts'
import { hasMark } from './values.ts'

/** What the entries of a group inherit. */
export interface Scope {
  settings: Settings
  segments: Segment[]
  /** The prefix as written. It has no trailing slash, so the root's is empty. */
  text: string
  options: Options
  groups: Group[]
}

export const isEmptySegment = (segment?: Segment): boolean =>
  segment?.kind === 'parts' && !segment.parts.length

/** What is legal in a pattern or prefix, yet may not mean what its author thought. */
export const patternWarnings = (written: unknown, { syntax = 'native' }: Options): ConfigError[] =>
  [(syntax === 'native' && typeof written === 'string' && honoLookalike(written)) || []].flat()

/** Reads a pattern or prefix, and puts it behind the scope's own prefix. */
export function readPattern(
  written: unknown,
  scope: Scope,
  options: Options,
  read: Syntax,
): PatternTree & { text: string } {
  if (typeof written !== 'string' && !(written instanceof RegExp)) {
    throw new ConfigError(
      'pattern',
      'A pattern must be text or a regular expression.',
      "Write a path such as '/users/{id}'.",
    )
  }
  withinLimit(String(written).length, 'patternLength', 'characters in a pattern', 'Shorten it.')
  if (hasMark(String(written))) throw misplaced(String(written), 'A pattern')
  if (typeof written === 'string') refuseNonPath(written)
  const tree = typeof written === 'string' ? read(written, options) : { segments: regexSegments(written) }
  if (scope.segments.at(-1)?.kind === 'regex')
    throw new ConfigError(
      'pattern',
      "A group's prefix cannot be a regular expression.",
      'Use parameters with `where`.',
    )
  const segments = [...scope.segments, ...tree.segments]
  withinLimit(segments.length, 'segments', 'segments in a pattern', 'Use a rest such as {path*}.')
  const own = (tree as PatternTree).text ?? String(written)
  const path = tree.segments.length ? own.replace(/^(?![/^])/, '/') : ''
  return { ...tree, segments, text: scope.text + path }
}
