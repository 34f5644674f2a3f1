// A parsed body can be many times as large as its text, so room is taken for it before it is parsed.
import type { Context } from 'hono'
import { shareOf, UNCOUNTED } from './body-budget.ts'
import { peekRequest } from './deferred.ts'
import { type Hop, hopOf, type StateKey, setState, stateOf } from './exchange.ts'
import { overBudget } from './over-budget.ts'

// Estimates of what V8 needs beside the text. `npm run bench:cost` measures the densest bodies against them.
const BYTES_PER_VALUE = 16
const BYTES_PER_FIELD = 64
const AMPERSAND = 38

/** The room that was taken for the hop's parsed body. */
const PARSED_SIZE: StateKey<Hop, number> = /* @__PURE__ */ Symbol()

function hold(c: Context, bytes: number): void {
  if (bytes <= UNCOUNTED) return
  const hop = hopOf(c)
  const share = shareOf(hop.exchange)
  if (!share.resize(share.bytes + bytes)) throw overBudget()
  setState(hop, PARSED_SIZE, (stateOf(hop, PARSED_SIZE) ?? 0) + bytes)
}

/** Lets go of a large parsed body, once no code can ask for it any more. */
export function releaseParsed(c: Context, hop: Hop): void {
  const bytes = stateOf(hop, PARSED_SIZE)
  if (!bytes) return
  hop.input = undefined
  for (const name of ['json', 'form'] as const) peekRequest(c).addValidatedData(name, {})
  const share = shareOf(hop.exchange)
  share.resize(share.bytes - bytes)
}

/** One character outside ASCII can make V8 store a whole string in two bytes a character. */
export const holdParsedJson = (c: Context, bytes: Uint8Array, json: string, values: number): void =>
  hold(c, json.length * (json.length === bytes.length ? 1 : 2) + values * BYTES_PER_VALUE)

export function holdParsedForm(c: Context, bytes: Uint8Array, isMultipart: boolean): void {
  // A part's own headers are about as long as what it costs beside its content.
  let fields = 0
  if (!isMultipart)
    for (let at = bytes.indexOf(AMPERSAND); at >= 0; at = bytes.indexOf(AMPERSAND, at + 1)) fields++
  hold(c, bytes.length * (isMultipart ? 1 : 2) + fields * BYTES_PER_FIELD)
}
