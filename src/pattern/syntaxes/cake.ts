import { splitPath } from '../native.ts'
import type { ParameterPart, Segment } from '../tree.ts'
import { type Syntax, scanSegment } from './syntax.ts'

const readPlaceholder = (text: string): ParameterPart => ({
  kind: 'parameter',
  name: text.replace(/[{}:]/g, ''),
})

/** `{name}` or `:name` anywhere in a segment; a final `/*` passes each segment and `/**` the rest as one. */
export const cake: Syntax = (text, { where = {}, defaults = {} }) => ({
  segments: splitPath(text).map((written, index, all): Segment => {
    if (/^\*\*?$/.test(written) && index === all.length - 1) {
      return { kind: 'parts', parts: [{ kind: 'parameter', rest: '*', split: written === '*' }] }
    }
    const segment = scanSegment(written, /(\{[A-Za-z_][\w-]*\}|:[A-Za-z_]\w*)/, readPlaceholder, /[{}*]/)
    const [only, ...others] = segment.parts
    const name = only?.kind === 'parameter' && !others.length ? only.name : undefined
    return {
      ...segment,
      optional: name !== undefined && Object.hasOwn(where, name) && Object.hasOwn(defaults, name),
    }
  }),
})
