import { descend } from '../regex/expression.ts'
import { readRegex } from '../regex/read-regex.ts'
import type { ParameterPart } from '../tree.ts'
import { type Syntax, scanSegment } from './syntax.ts'

export const PLACEHOLDER = /(\{[^{}]+\})/

/** The name in a placeholder's braces, without the marks of `{+name}`, `{name+}` and `{name=shelves/*}`. */
export const placeholderName = (inside: string): string => inside.replace(/^\+(?=.)|(?<=.)(\+|=.*\*.*)$/g, '')

/** In Google's templates, `*` is one segment and `**` is any number. */
function fromGlob(glob: string): RegExp {
  const wildcards: Record<string, string> = { '**': '.+', '*': '[^/]+' }
  return new RegExp(glob.replace(/\*\*?|[\\^$.+?()[\]|]/g, (found) => wildcards[found] ?? `\\${found}`))
}

function takesSlashes(where: unknown): boolean {
  if (!(where instanceof RegExp) && typeof where !== 'string') return false
  return [...descend(readRegex(where).expression)].some(
    (node) => node.kind === 'characters' && node.set.has(47),
  )
}

/**
 * OpenAPI's path templates: any name in braces, and everything else literal. A repeated `id` becomes `id_2`.
 * A value spans segments where its placeholder is marked so, or where its `where` can match a slash.
 */
export const openapi: Syntax = (text, { where = {} }) => {
  const counts = new Map<string, number>()
  const readPlaceholder = (found: string): ParameterPart => {
    const inside = found.slice(1, -1)
    const bare = placeholderName(inside)
    const count = (counts.get(bare) ?? 0) + 1
    counts.set(bare, count)
    const name = bare + (count > 1 ? `_${count}` : '')
    const glob = /=(.*\*.*)$/.exec(inside)?.[1]
    const spans =
      (inside !== bare && glob !== '*') || (Object.hasOwn(where, name) && takesSlashes(where[name]))
    return {
      kind: 'parameter',
      name,
      ...(spans && { rest: '+' }),
      ...(glob?.includes('/') && { where: fromGlob(glob) }),
    }
  }
  const path = text.replace(/^\//, '')
  // A slash inside braces ends no segment.
  const segments = path ? path.split(/\/(?![^{}]*\})/) : []
  return { segments: segments.map((segment) => scanSegment(segment, PLACEHOLDER, readPlaceholder, /[{}]/)) }
}
