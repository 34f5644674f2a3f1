import type { Context } from 'hono'
import { toFields } from '../http/fields.ts'
import { FORM_TYPE, MULTIPART_TYPE, mediaType } from '../http/media-type.ts'
import { requestHeader } from './deferred.ts'
import { httpError } from './errors.ts'
import { holdParsedForm, holdParsedJson } from './parsed-size.ts'

export interface ParsedBody {
  /** Undefined for an empty body. */
  value: unknown
  /** Whether its values are all text. */
  isForm?: boolean
}

// Validators recurse, so a deeper body could overflow the stack.
const MAX_DEPTH = 64

const QUOTE = 34
const COMMA = 44
const COLON = 58
const BACKSLASH = 92
const OPEN_LIST = 91
const CLOSE_LIST = 93
const OPEN_OBJECT = 123
const CLOSE_OBJECT = 125

/** Returns how many keys and values the text has, with each list and object counted three times for its greater size. */
export function refuseDeepNesting(json: string, what = 'the body'): number {
  let values = 0
  let depth = 0
  for (let index = 0; index < json.length; index++) {
    const char = json.charCodeAt(index)
    if (char === QUOTE) {
      while (++index < json.length && json.charCodeAt(index) !== QUOTE)
        if (json.charCodeAt(index) === BACKSLASH) index++
    } else if (char === COMMA || char === COLON) values++
    else if (char === CLOSE_LIST || char === CLOSE_OBJECT) {
      depth--
      values += 3
    } else if ((char === OPEN_LIST || char === OPEN_OBJECT) && ++depth > MAX_DEPTH) {
      throw httpError(400, `${what} is nested more than ${MAX_DEPTH} levels deep.`)
    }
  }
  return values
}

const MARKS: Record<number, string> = { 65534: 'utf-16le', 65279: 'utf-16be', 61371: 'utf-8' }

let utf8: TextDecoder | undefined

/** A byte-order mark outranks the declared charset, as in the Encoding standard. */
function decode(bytes: Uint8Array, contentType: string): string {
  const marked = bytes[0] > 127 ? MARKS[bytes[0] * 256 + bytes[1]] : undefined
  const declared = contentType.includes(';') ? /;\s*charset="?([\w-]+)/i.exec(contentType)?.[1] : undefined
  const charset = marked ?? declared ?? 'utf-8'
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
    // The decoder's state is not reliable after a failure.
    utf8 = undefined
    throw httpError(400, `the body is not valid ${charset}.`)
  }
}

const JSON_TYPE = /^application\/([\w.+-]+\+)?json$/

export const contentTypeOf = (c: Context): string => requestHeader(c, 'content-type') ?? ''

function parseJson(c: Context, bytes: Uint8Array, json: string): ParsedBody {
  holdParsedJson(c, bytes, json, refuseDeepNesting(json))
  try {
    return { value: JSON.parse(json) }
  } catch {
    throw httpError(400, 'the body is not valid JSON.')
  }
}

async function parseMultipart(bytes: Uint8Array, contentType: string): Promise<ParsedBody> {
  try {
    const form = await new Response(bytes, { headers: { 'content-type': contentType } }).formData()
    return { value: toFields(form), isForm: true }
  } catch {
    throw httpError(400, 'the body is not a valid form.')
  }
}

/** A request's JSON or form, from its bytes. `isJson` says that its media type is JSON under another name. */
export function parseBody(c: Context, bytes: Uint8Array, isJson?: boolean): ParsedBody | Promise<ParsedBody> {
  const contentType = contentTypeOf(c)
  const isPlainJson = contentType === 'application/json'
  const type = isPlainJson ? contentType : mediaType(contentType)
  if (!bytes.length) return { value: undefined, isForm: type === FORM_TYPE }
  if ((requestHeader(c, 'content-encoding') ?? 'identity') !== 'identity')
    throw httpError(415, 'send the body uncompressed.')

  if (isPlainJson || isJson || JSON_TYPE.test(type)) return parseJson(c, bytes, decode(bytes, contentType))
  if (type !== FORM_TYPE && type !== MULTIPART_TYPE) throw httpError(415, 'send JSON or a form.')
  holdParsedForm(c, bytes, type === MULTIPART_TYPE)
  if (type === MULTIPART_TYPE) return parseMultipart(bytes, contentType)
  return { value: toFields(new URLSearchParams(decode(bytes, contentType))), isForm: true }
}
