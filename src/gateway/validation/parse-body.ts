import type { Context } from 'hono'
import { requestHeader } from '../../runtime/deferred.ts'
import { httpError } from '../../runtime/errors.ts'
import type { Call } from '../../runtime/linker.ts'
import { readBody } from '../read-body.ts'
import { toFields } from './fields.ts'

export interface ParsedBody {
  /** Undefined for an empty body. */
  value: unknown
  /** Whether its values are all text. */
  isForm?: boolean
}

// Validators recurse, so a deeper body could overflow the stack.
const MAX_DEPTH = 64

export function refuseDeepNesting(json: string, what = 'the body'): void {
  let depth = 0
  let inString = false
  for (let index = 0; index < json.length; index++) {
    const char = json[index]
    if (char === '"') inString = !inString
    else if (char === '\\') index++
    else if (inString) continue
    else if (char === ']' || char === '}') depth--
    else if ((char === '[' || char === '{') && ++depth > MAX_DEPTH) {
      throw httpError(400, `${what} is nested more than ${MAX_DEPTH} levels deep.`)
    }
  }
}

const MARKS: Record<number, string> = { 65534: 'utf-16le', 65279: 'utf-16be', 61371: 'utf-8' }

let utf8: TextDecoder | undefined

/** A byte-order mark outranks the declared charset, as in the Encoding standard. */
function decode(bytes: Uint8Array, contentType: string): string {
  const marked = MARKS[bytes[0] * 256 + bytes[1]]
  const charset = marked ?? /;\s*charset="?([\w-]+)/i.exec(contentType)?.[1] ?? 'utf-8'
  let decoder = charset === 'utf-8' ? utf8 : undefined
  try {
    decoder ??= new TextDecoder(charset, { fatal: true, ignoreBOM: false })
    if (charset === 'utf-8') utf8 = decoder
  } catch {
    throw httpError(415, `the charset ${charset} is not known.`)
  }
  try {
    return decoder.decode(bytes)
  } catch {
    // Its state after a failure is not to be trusted.
    utf8 = undefined
    throw httpError(400, `the body is not valid ${charset}.`)
  }
}

const JSON_TYPE = /^application\/([\w.+-]+\+)?json$/
const FORM_TYPE = 'application/x-www-form-urlencoded'

export const mediaType = (c: Context): string =>
  (requestHeader(c, 'content-type') ?? '').split(';')[0].trim().toLowerCase()

export const isParsed = (type: string): boolean =>
  JSON_TYPE.test(type) || type === FORM_TYPE || type === 'multipart/form-data'

/** Reads a JSON or form body, and leaves it in place for a proxy or handler. */
export async function parseBody(c: Context, call: Call, limit: number): Promise<ParsedBody> {
  const bytes = await readBody(c, call, limit)
  const contentType = requestHeader(c, 'content-type') ?? ''
  const type = mediaType(c)
  if (!bytes.length) return { value: undefined, isForm: type === FORM_TYPE }
  if ((requestHeader(c, 'content-encoding') ?? 'identity') !== 'identity')
    throw httpError(415, 'send the body uncompressed.')

  if (!isParsed(type)) throw httpError(415, 'send JSON or a form.')
  if (JSON_TYPE.test(type)) {
    const json = decode(bytes, contentType)
    refuseDeepNesting(json)
    try {
      return { value: JSON.parse(json) }
    } catch {
      throw httpError(400, 'the body is not valid JSON.')
    }
  }
  if (type === FORM_TYPE) {
    return { value: toFields(new URLSearchParams(decode(bytes, contentType))), isForm: true }
  }

  try {
    return {
      value: toFields(await new Response(bytes, { headers: { 'content-type': contentType } }).formData()),
      isForm: true,
    }
  } catch {
    throw httpError(400, 'the body is not a valid form.')
  }
}
