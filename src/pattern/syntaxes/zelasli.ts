import { unreadable } from '../literal.ts'
import { readLengths, splitPath } from '../native.ts'
import type { ParameterPart } from '../tree.ts'
import { type Syntax, scanSegment } from './syntax.ts'

const QUANTIFIERS: Record<string, Pick<ParameterPart, 'min' | 'max'>> = {
  '?': { min: 0, max: 1 },
  '*': { min: 0 },
  '+': { min: 1 },
}

function readPlaceholder(text: string): ParameterPart {
  const [whole, name, type, quantifier] = /^\((\w*)(?::([\w-]+)(?::([?*+]|[\d,]+))?)?\)$/.exec(text) ?? []
  if (!whole || !(name || type))
    throw unreadable(
      `${text} is not a placeholder.`,
      'Write (name:type:quantifier); the name and the quantifier may be left out.',
    )
  const lengths = quantifier ? (QUANTIFIERS[quantifier] ?? readLengths(quantifier)) : {}
  // `any` is every character but a line break, so it crosses slashes.
  const kind = type === 'any' ? { rest: '+' as const, where: /.+/ } : { type }
  return { kind: 'parameter', name: name || undefined, ...kind, ...lengths }
}

/** `(name:type:quantifier)`. */
export const zelasli: Syntax = (text) => ({
  segments: splitPath(text).map((segment) =>
    scanSegment(segment, /(\([^()]*\))/, readPlaceholder, /[(){}*]/),
  ),
})
