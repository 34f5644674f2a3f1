import type { Context } from 'hono'
import type { EditValue, RequestValue } from '../config/values.ts'
import { cookieIn } from '../http/cookies.ts'
import { memberAt } from '../http/dotted-name.ts'
import { peekRequest, requestHeader } from './deferred.ts'
import type { Hop, StateKey } from './exchange.ts'
import { stateOf } from './exchange.ts'
import { restoreSlashes } from './path.ts'
import { readSetting, type Setting } from './setting.ts'

/** What `from` values are read from. */
export interface RequestView {
  headers: Pick<Headers, 'get'>
  cf?: unknown
}

/** The request in its current state, without making its deferred changes. */
export const viewOf = (c: Context): RequestView => ({
  headers: { get: (name) => requestHeader(c, name.toLowerCase()) ?? null },
  cf: peekRequest(c).raw.cf,
})

/** Set by a cache: gathers the `from` values that a response is made with. */
export const VALUES_READ: StateKey<Hop, RequestValue[]> = /* @__PURE__ */ Symbol()

function find(
  c: Context,
  { leaf, values, search }: Hop,
  { source, name }: RequestValue,
  request: RequestView,
): unknown {
  switch (source) {
    case 'param':
      return restoreSlashes(values[leaf.names.indexOf(name)] ?? '') || memberAt(leaf.details.defaults, name)
    case 'header':
      return request.headers.get(name)
    case 'query':
      return new URLSearchParams(search).get(name)
    case 'cookie':
      return cookieIn(request.headers, name)
    case 'claim': {
      const { claims, subject, scheme, scopes } = c.get('identity') ?? {}
      return memberAt(
        { ...claims, subject: subject || null, scheme, scopes: scopes?.join(' ') || null },
        name,
      )
    }
    case 'cf':
      return memberAt(request.cf, name)
    case 'address':
      return request.headers.get('cf-connecting-ip')
  }
}

/** A `from` value as text, or null if the request has none. A list or an object is given as JSON. */
export function requestValue(c: Context, hop: Hop, value: RequestValue, request: RequestView): string | null {
  const found = find(c, hop, value, request) ?? null
  if (found === null) return null
  return typeof found === 'object' ? JSON.stringify(found) : `${found}`.replace(/\p{Cs}/gu, '\ufffd')
}

/**
 * The text of a header or query edit, or null if a `from` value in it is absent. A missing variable throws.
 * `spell` may encode what comes from the request.
 */
export function readValue(
  c: Context,
  hop: Hop,
  value: EditValue,
  request?: RequestView,
  spell?: (text: string, from: RequestValue) => string,
): string | null {
  if (!USES.requestValues || typeof value === 'string' || value.kind === 'env')
    return readSetting(c, value as Setting)
  if (value.kind === 'joined') {
    const texts = value.parts.map((part) => readValue(c, hop, part, request, spell))
    return texts.includes(null) ? null : texts.join('')
  }
  const read = USES.cache ? stateOf(hop, VALUES_READ) : undefined
  if (read && !read.includes(value)) read.push(value)
  const text = requestValue(c, hop, value, request ?? viewOf(c))
  return text && spell ? spell(text, value) : text
}
