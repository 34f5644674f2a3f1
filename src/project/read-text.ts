import { readFileSync } from 'node:fs'
import { ConfigError } from '../pattern/config-error.ts'
import { noteInput } from './inputs.ts'

function encodingOf(bytes: Uint8Array): string {
  // Without a byte-order mark, UTF-16 shows in the zero half of the first ASCII character.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] && bytes[1] === 0)) return 'utf-16le'
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1])) return 'utf-16be'
  return 'utf-8'
}

/** The line of an offset, counted from 1. */
export const lineAt = (text: string, offset?: number): number => text.slice(0, offset).split('\n').length

export class EncodingError extends ConfigError {
  line = 1
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page is refused, not guessed. */
export function readText(file: string, shownAs: string): string {
  noteInput(file)
  const bytes = readFileSync(file)
  const encoding = encodingOf(bytes)
  const text = new TextDecoder(encoding).decode(bytes)
  let fault = encoding === 'utf-8' ? -1 : text.indexOf('\0')
  try {
    if (text.includes('\ufffd')) new TextDecoder(encoding, { fatal: true, ignoreBOM: false }).decode(bytes)
  } catch {
    fault = text.indexOf('\ufffd')
  }
  if (fault < 0) return text
  const line = lineAt(text, fault)
  const configError = new EncodingError(
    'encoding',
    `${shownAs} is not UTF-8 or UTF-16: line ${line} has bytes of another encoding.`,
    'Save the file as UTF-8.',
  )
  throw Object.assign(configError, { line })
}
