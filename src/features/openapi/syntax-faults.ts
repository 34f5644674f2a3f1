import { type ParseError, parse as parseJsonc, printParseErrorCode } from 'jsonc-parser'
import type { Document } from 'yaml'

/** Characters that look like a space, like a quote or like nothing, and come with text pasted from a page. */
const LOOKALIKES: [RegExp, string][] = [
  [/[\u00a0\u2007\u202f]/, 'a no-break space'],
  [/[\u200b-\u200d\u2060\ufeff]/, 'an invisible character'],
  [/[\u2000-\u200a\u3000]/, 'a typographic space'],
  [/[\u2018\u2019\u201c-\u201e]/, 'a curly quote'],
]

const ODD_SPACE = '[\\u00a0\\u2000-\\u200d\\u202f\\u2060\\u3000\\ufeff]'

/** Names the first such character in a text. */
export function lookalikeIn(text: string): string | undefined {
  for (const char of text) {
    const name = LOOKALIKES.find(([pattern]) => pattern.test(char))?.[1]
    if (name) return `${name} (U+${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')})`
  }
  return undefined
}

const JSON_PROBLEMS: Record<string, string> = {
  InvalidNumberFormat: 'a number is malformed',
  UnexpectedEndOfNumber: 'a number is cut short',
  PropertyNameExpected: 'a name in double quotes is missing',
  ValueExpected: 'a value is missing',
  ColonExpected: 'a colon is missing',
  CommaExpected: 'a comma is missing',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'there is more after the end of the document',
  InvalidCommentToken: 'JSON has no comments',
  UnexpectedEndOfComment: 'JSON has no comments',
  UnexpectedEndOfString: 'a string is not closed on its line',
  InvalidUnicode: '\\u needs four hexadecimal digits',
  InvalidEscapeCharacter: 'a backslash starts no known escape; write \\\\ for the character itself',
  InvalidCharacter: 'a string holds a tab or another control character',
}

/** Where a text stops being JSON, and why. Node's own message does not always say where. */
export function jsonFault(text: string): { offset: number; problem: string } | undefined {
  const errors: ParseError[] = []
  try {
    parseJsonc(text, errors, { disallowComments: true })
  } catch {
    // The parser overflows its stack on deep nesting. What it found until then is still valid.
  }
  if (!errors.length) return undefined
  const { error, offset, length } = errors[0]
  const code = printParseErrorCode(error)
  const found = text.slice(offset, offset + Math.min(Math.max(length, 1), 30))
  const explain = (): string => {
    if (!text.trim()) return 'the file is empty'
    if (offset >= text.trimEnd().length) return 'the file ends before the document does'
    if (/^[\]}]/.test(found) && text.slice(0, offset).trimEnd().endsWith(','))
      return `a comma stands before ${found[0]}`
    if (code !== 'InvalidSymbol') return JSON_PROBLEMS[code] ?? 'it cannot be read from here on'
    const lookalike = lookalikeIn(found)
    if (lookalike) return `${lookalike} stands outside any string`
    return found.startsWith("'")
      ? 'text needs double quotes, not single ones'
      : `${JSON.stringify(found)} is no JSON value; text needs double quotes`
  }
  return { offset, problem: explain() }
}

const AT_EDGE = new RegExp(`^${ODD_SPACE}|${ODD_SPACE}$`)
// As indentation, or after the colon of a key or the dash of an item.
const IN_STRUCTURE = new RegExp(`(?<=^ *(?:-|(?:- )?[^\\s:]+:)?)${ODD_SPACE}`, 'm')
// What these keys hold is not read, so any character will do there.
const PROSE = /^(description|summary|title|examples?|default|const|info|tags|externalDocs|x-.*)$/

/** The offset of a character that was meant as a space. YAML reads it as text, and may well report nothing. */
export function oddSpaceInYaml(
  text: string,
  document: Document,
  yaml: typeof import('yaml'),
): number | undefined {
  if (!new RegExp(ODD_SPACE).test(text)) return undefined
  let offset: number | undefined
  yaml.visit(document, {
    Pair: (_, { key, value }) => {
      const isProse = yaml.isScalar(key) && PROSE.test(String(key.value))
      return isProse && !(yaml.isMap(value) && value.has('type')) ? yaml.visit.SKIP : undefined
    },
    Scalar(_, { type, range }) {
      if (type !== 'PLAIN' || !range) return undefined
      const source = text.slice(range[0], range[1])
      const found = IN_STRUCTURE.exec(source) ?? AT_EDGE.exec(source)
      if (!found) return undefined
      offset = range[0] + found.index
      return yaml.visit.BREAK
    },
  })
  if (offset !== undefined || !document.errors.length) return offset
  const start = text.lastIndexOf('\n', document.errors[0].pos[0]) + 1
  const near = IN_STRUCTURE.exec(text.slice(start).split('\n', 2).join('\n'))
  return near ? start + near.index : undefined
}
