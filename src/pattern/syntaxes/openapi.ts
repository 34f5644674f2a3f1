import { splitPath } from '../native.ts'
import type { ParameterPart } from '../tree.ts'
import { type Syntax, scanSegment } from './syntax.ts'

/** OpenAPI's path templates: any name in braces, and everything else literal. A repeated `id` becomes `id_2`. */
export const openapi: Syntax = (text) => {
  const counts = new Map<string, number>()
  const readPlaceholder = (found: string): ParameterPart => {
    const count = (counts.get(found) ?? 0) + 1
    counts.set(found, count)
    return { kind: 'parameter', name: found.slice(1, -1) + (count > 1 ? `_${count}` : '') }
  }
  return {
    segments: splitPath(text).map((segment) => scanSegment(segment, /(\{[^{}]+\})/, readPlaceholder, /[{}]/)),
  }
}
