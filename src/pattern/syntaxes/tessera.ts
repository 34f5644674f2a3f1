import { splitPath } from '../native.ts'
import { readRegex, regexSegments } from '../regex/read-regex.ts'
import type { ParameterPart } from '../tree.ts'
import { type Syntax, scanSegment } from './syntax.ts'

function readPlaceholder(text: string): ParameterPart {
  if (text[0] === '$') return { kind: 'parameter', name: text.slice(1), where: /\w+/ }
  return text === '*' ? { kind: 'parameter', min: 0 } : { kind: 'parameter', rest: '*' }
}

/** `$name`, `*` within a segment, `**` across segments, or `^` and a regular expression. */
export const tessera: Syntax = (text) => {
  if (text.startsWith('^')) {
    const { source, flags } = readRegex(text)
    return { segments: regexSegments(new RegExp(source, flags)) }
  }
  return {
    segments: splitPath(text).map((segment) =>
      scanSegment(segment, /(\$\w+|\*\*?)/, readPlaceholder, /[${}]/),
    ),
  }
}
