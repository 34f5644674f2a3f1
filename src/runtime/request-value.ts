import type { Context } from 'hono'
import type { EditValue, RequestValue } from '../config/values.ts'
import { cookieIn } from '../http/cookies.ts'
import { claimAt } from '../http/dotted-name.ts'
import type { Call } from './linker.ts'
import { restoreSlashes } from './path.ts'
import { readSetting, type Setting } from './setting.ts'

function find(
  c: Context,
  { leaf, values, search }: Call,
  { source, name }: RequestValue,
  request: Request,
): unknown {
  switch (source) {
    case 'param':
      return restoreSlashes(values[leaf.names.indexOf(name)] ?? '') || claimAt(leaf.details.defaults, name)
    case 'header':
      return request.headers.get(name)
    case 'query':
      return new URLSearchParams(search).get(name)
    case 'cookie':
      return cookieIn(request.headers, name)
    case 'claim': {
      const { claims, subject, scheme, scopes } = c.get('identity') ?? {}
      return claimAt({ ...claims, subject: subject || null, scheme, scopes: scopes?.join(' ') || null }, name)
    }
    case 'cf':
      return claimAt(request.cf, name)
    case 'address':
      return request.headers.get('cf-connecting-ip')
  }
}

/** A `from` value as text, or null if the request has none. A list or an object is given as JSON. */
export function requestValue(c: Context, call: Call, value: RequestValue, request: Request): string | null {
  const found = find(c, call, value, request) ?? null
  if (found === null) return null
  return typeof found === 'object' ? JSON.stringify(found) : `${found}`.replace(/\p{Cs}/gu, '\ufffd')
}

/**
 * The text of a header or query edit, or null if a `from` value in it is absent. A missing variable throws.
 * `spell` may encode what comes from the request.
 */
export function readValue(
  c: Context,
  call: Call,
  value: EditValue,
  request: Request = c.req.raw,
  spell?: (text: string, from: RequestValue) => string,
): string | null {
  if (!USES.requestValues || typeof value === 'string' || value.kind === 'env')
    return readSetting(c, value as Setting)
  if (value.kind === 'joined') {
    const texts = value.parts.map((part) => readValue(c, call, part, request, spell))
    return texts.includes(null) ? null : texts.join('')
  }
  if (call.valuesRead?.includes(value) === false) call.valuesRead.push(value)
  const text = requestValue(c, call, value, request)
  return text && spell ? spell(text, value) : text
}
