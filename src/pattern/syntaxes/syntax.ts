import { readLiteral, unreadable } from '../literal.ts'
import type { LiteralPart, ParameterPart, PartsSegment, PatternTree } from '../tree.ts'

/** The options in force for the pattern that is being read. */
export interface SyntaxContext {
  where?: Record<string, unknown>
  defaults?: Record<string, unknown>
}

/** Reads a pattern's text. Whatever it throws is reported as a mistake in that pattern. */
export type Syntax = (text: string, context: SyntaxContext) => PatternTree

/** Reads a segment in which `placeholder`, which has one group, marks the parameters and `stray` a broken one. */
export const scanSegment = (
  text: string,
  placeholder: RegExp,
  read: (found: string) => ParameterPart,
  stray: RegExp,
): PartsSegment => ({
  kind: 'parts',
  parts: text
    .split(placeholder)
    .flatMap((piece, index): PartsSegment['parts'] =>
      index % 2 ? [read(piece)] : piece ? [readText(piece, stray)] : [],
    ),
})

function readText(text: string, stray: RegExp): LiteralPart {
  const found = stray.exec(text)?.[0]
  if (!found) return readLiteral(text)
  const escaped = `%${found.charCodeAt(0).toString(16).toUpperCase()}`
  throw unreadable(
    `The "${found}" in "${text}" is part of no placeholder of this syntax.`,
    `Correct the placeholder, or write ${escaped} for the character itself.`,
  )
}
