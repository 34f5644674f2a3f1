// A parsed body can be many times as large as its text, so room is taken for it before it is parsed.
import type { Context } from 'hono'
import { holdUntilResponse, Share, UNCOUNTED } from './body-budget.ts'
import { hopOf } from './exchange.ts'
import { overBudget } from './over-budget.ts'

// Estimates of what V8 needs beside the text. `npm run bench:cost` measures the densest bodies against them.
const BYTES_PER_VALUE = 16
const BYTES_PER_FIELD = 64
const AMPERSAND = 38

function hold(c: Context, bytes: number): void {
  if (bytes <= UNCOUNTED) return
  const share = new Share()
  if (!share.resize(bytes)) throw overBudget()
  holdUntilResponse(hopOf(c).exchange, share)
}

/** One character outside ASCII can make V8 store a whole string in two bytes a character. */
export const holdParsedJson = (c: Context, bytes: Uint8Array, json: string, values: number): void =>
  hold(c, json.length * (json.length === bytes.length ? 1 : 2) + values * BYTES_PER_VALUE)

export function holdParsedForm(c: Context, bytes: Uint8Array, isMultipart: boolean): void {
  // A part's own headers are about as long as what it costs beside its content.
  let fields = 0
  if (!isMultipart)
    for (let at = bytes.indexOf(AMPERSAND); at >= 0; at = bytes.indexOf(AMPERSAND, at + 1)) fields++
  hold(c, bytes.length * 2 + fields * BYTES_PER_FIELD)
}
