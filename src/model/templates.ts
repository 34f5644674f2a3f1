import { ConfigError, suggest } from '../pattern/config-error.ts'
import { OWNS_SLASH, REQUIRED, SPANS_SEGMENTS, type Template } from '../runtime/format.ts'
import { restoreSlashes } from '../runtime/path.ts'
import { isParameter, type Route, type Token, type TokenPiece } from './table.ts'
import { loneRest } from './variants.ts'

/** Literal text of a pattern, as it is written in a URL. RFC 3986 section 3.3 lets these characters stay as they are. */
const encodeLiteral = (text: string): string =>
  encodeURIComponent(restoreSlashes(text)).replace(/%(24|26|2B|2C|3A|3B|3D|40)/g, decodeURIComponent)

export function compact(pieces: Template): Template {
  const template: Template = []
  for (const piece of pieces) {
    if (typeof piece === 'string' && typeof template.at(-1) === 'string')
      template[template.length - 1] += piece
    else if (piece !== '') template.push(piece)
  }
  return template
}

export const piecesTemplate = (pieces: TokenPiece[]): Template =>
  pieces.map((piece) =>
    isParameter(piece)
      ? [piece.name, (piece.spans ? SPANS_SEGMENTS : 0) | (piece.min && piece.rest !== '*' ? REQUIRED : 0)]
      : encodeLiteral(piece),
  )

/** The template that spells a pattern's URLs. A regular expression has none. */
export function pathTemplate(tokens: Token[]): Template | undefined {
  if (tokens.some((token) => token.regex)) return undefined
  return compact(
    tokens.flatMap((token): Template => {
      const [first] = token.pieces
      if (!(token.optional || loneRest(token)?.rest === '*') || !isParameter(first))
        return ['/', ...piecesTemplate(token.pieces)]
      return [[first.name, OWNS_SLASH | (first.spans ? SPANS_SEGMENTS : 0)]]
    }),
  )
}

/** What a route can put in a template, and whether each spans segments. */
export function valuesOf(route: Route | undefined): Map<string, boolean> {
  const values = new Map(Object.keys(route?.options.defaults ?? {}).map((name) => [name, false]))
  if (route?.options.extensions?.length) values.set('_ext', false)
  const isRegex = route?.tokens.some((token) => token.regex) ?? false
  for (const { name, spans } of route?.parameters ?? []) values.set(name, spans || isRegex)
  return values
}

const encodeText = (text: string): string =>
  text.replace(/[^!#-;=?-[\]_a-z~]|%(?![\da-f]{2})/giu, (char) => {
    if (/\p{Cs}/u.test(char))
      throw new ConfigError('target', 'The target holds half a surrogate pair.', 'Remove it.')
    return encodeURIComponent(char)
  })

/** Reads text with `{name}` placeholders. In a path, `:name` and a final `*` count too. */
export function readTemplate(text: string, route: Route | undefined, isPath: boolean): Template {
  const values = valuesOf(route)
  const star = route?.parameters.findLast((parameter) => parameter.split)?.name
  let normal = text
  if (isPath) {
    normal = normal.replace(/(?<=\/):([A-Za-z_]\w*)/g, (whole, name) =>
      values.has(name) ? `{${name}}` : whole,
    )
    if (star) normal = normal.replace(/(?<=\/)\*$/, `{${star}}`)
  }
  const parts = normal.split(/\{([^{}]*)\}/)
  const template = parts.map((part, index): Template[number] => {
    if (index % 2 === 0) {
      if (/[{}]/.test(part))
        throw new ConfigError('target', `"${text}" has an unmatched brace.`, 'Close it, or write %7B or %7D.')
      return encodeText(part)
    }
    const name = part.replace(/[:?*+].*/, '')
    if (!values.has(name)) {
      throw new ConfigError(
        'target',
        `"${text}" uses {${name}}, which the route does not capture.`,
        suggest(name, [...values.keys()]),
      )
    }
    return [name, isPath && values.get(name) ? SPANS_SEGMENTS : 0]
  })
  template.forEach((piece, index) => {
    if (typeof piece === 'string' || !isPath) return
    const endsSegment =
      parts[index + 1].startsWith('/') || (parts[index + 1] === '' && index + 2 === parts.length)
    if (!endsSegment || !parts[index - 1].endsWith('/')) return
    template[index - 1] = (template[index - 1] as string).slice(0, -1)
    piece[1] |= OWNS_SLASH
  })
  return compact(template)
}
