import { ConfigError } from './config-error.ts'
import type { LiteralPart } from './tree.ts'

export const unreadable = (message: string, remedy: string): ConfigError =>
  new ConfigError('pattern', message, remedy)

/** Reads literal text as a request's segment is read: decoded once. */
export function readLiteral(text: string): LiteralPart {
  const reserved = /[?#\\]/.exec(text)?.[0]
  if (reserved) {
    throw unreadable(
      `A pattern is a path, and "${reserved}" cannot be part of one.`,
      reserved === '\\'
        ? 'Separate segments with "/", and put a regular expression in `where`.'
        : `Leave the query and fragment out, or write ${encodeURIComponent(reserved)} for the character itself.`,
    )
  }
  try {
    // Encoding refuses half a surrogate pair, which no request can hold.
    encodeURIComponent(text)
    return { kind: 'literal', text: decodeURIComponent(text) }
  } catch {
    throw unreadable(`"${text}" has a broken percent-escape or character.`, 'Write %25 for a percent sign.')
  }
}

/** Throws for text that is not a path in any syntax. */
export function refuseNonPath(text: string): void {
  const url = /^(?:[a-z][a-z\d+.-]*:)?\/\/([^/]+\.[^/]+|localhost[^/]*|(?<=:\/\/)[^/]*)(.*)$/is.exec(
    text.trim(),
  )
  if (url) {
    throw unreadable(
      'A pattern is a path, not a full URL.',
      `Write '${url[2] || '/'}', and add { host: '${url[1].replace(/:\d+$/, '')}' } if the host matters.`,
    )
  }
  if (text !== text.trim()) {
    throw unreadable('The pattern starts or ends with white space.', 'Remove it, or write %20 for a space.')
  }
}
