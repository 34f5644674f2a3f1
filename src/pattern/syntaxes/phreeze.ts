import { splitPath } from '../native.ts'
import type { ParameterPart } from '../tree.ts'
import { type Syntax, scanSegment } from './syntax.ts'

const readPlaceholder = (text: string): ParameterPart =>
  text === '(:num)' ? { kind: 'parameter', type: 'digit' } : { kind: 'parameter', rest: '+' }

/** `VERB:path`, with `(:num)` and `(:any)`. */
export const phreeze: Syntax = (text) => {
  const [, verb, path] = /^(?:([A-Za-z]+):)?(.*)$/s.exec(text) as string[]
  return {
    methods: verb ? [verb] : undefined,
    text: path,
    segments: splitPath(path).map((segment) =>
      scanSegment(segment, /(\(:(?:num|any)\))/, readPlaceholder, /[(){}*]/),
    ),
  }
}
