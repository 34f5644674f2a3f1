import { httpError } from './errors.ts'
import type { CaptureRecord, Table } from './format.ts'
import { restoreSlashes } from './path.ts'
import type { Leaf } from './router.ts'

export type Params = Record<string, unknown>

export const fitsNumber = (kind: CaptureRecord['number'], value: number): boolean =>
  kind === 'int' ? Number.isSafeInteger(value) : Number.isFinite(value)

function convert({ name, number, parse }: CaptureRecord, text: string, table: Table): unknown {
  if (parse !== undefined) return table.converters?.[parse](text)
  if (!number) return text
  if (fitsNumber(number, +text)) return +text
  throw httpError(400, `${name} is too large.`)
}

/** Names single segments of a rest, by their position or by the key in each. */
function readSegments(
  { segments = {}, separator }: CaptureRecord,
  text: string,
  params: Params,
  args?: unknown[],
): void {
  const values = text ? text.split('/').map(restoreSlashes) : []
  for (const [name, position] of Object.entries(segments)) params[name] = values[position]
  const pairs: string[][] = []
  for (const value of separator ? values : [values.join('/')]) {
    const at = separator ? value.indexOf(separator) : 0
    if (at > 0) pairs.push([value.slice(0, at), value.slice(at + (separator as string).length)])
    else args?.push(value)
  }
  if (separator) params._named = Object.fromEntries(pairs)
}

/** Names and converts the captured values, and lists the path's own in `args`. */
// @early
export function readParams(
  leaf: Leaf,
  values: string[],
  escaped: boolean,
  table: Table,
  args?: unknown[],
): Params {
  const { captures, details } = leaf
  const params: Params = details.defaults ? { ...details.defaults } : {}
  for (let index = 0; index < captures.length; index++) {
    const capture = captures[index]
    const text = values[index]
    if (text === undefined) {
      // A group that did not participate in the match keeps its position, so later arguments do not shift.
      args?.push(undefined)
      continue
    }
    const restored = escaped ? restoreSlashes(text) : text
    const value = USES.conversions ? convert(capture, restored, table) : restored
    if (text || !Object.hasOwn(params, capture.name)) params[capture.name] = value
    if (USES.namedSegments && (capture.segments || capture.separator))
      readSegments(capture, text, params, args)
    else if (USES.conversions && capture.split)
      for (const segment of text ? text.split('/') : []) args?.push(restoreSlashes(segment))
    else if (!USES.hosts || !capture.host) args?.push(value)
  }
  return params
}
