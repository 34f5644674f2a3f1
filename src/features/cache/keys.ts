import type { Context } from 'hono'
import { sha256 } from 'hono/utils/crypto'
import type { RequestValue } from '../../config/values.ts'
import type { Call } from '../../runtime/linker.ts'
import { decodePath, trimPath } from '../../runtime/path.ts'
import { requestValue } from '../../runtime/request-value.ts'

/** Who a response is kept for: one route, one spelling of its URL and one set of credentials. */
export interface Owner {
  id: string
  isAnonymous: boolean
  /** What tells this request from the owner's others, for a response that depends on these things. */
  choice(dependencies: Dependencies): Promise<string>
}

/** The parts of a request that a response was made from, beside those that make its owner. */
export interface Dependencies {
  headers: string[]
  values: RequestValue[]
}

// Headers that may say who is calling, whether to this gateway, to middleware or to an upstream.
const CREDENTIAL = /auth|cookie|token|key|secret|session|jwt|user(?!-agent)|tenant|signature/
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/
/** Part of every key, so that what was kept in another format is never found. */
const FORMAT = 2

export const digest = (...parts: unknown[]): Promise<string> =>
  sha256(JSON.stringify(parts)) as Promise<string>

/** The key of a URL, under which all else about it is kept. Spellings that the router takes as one share it. */
export async function urlKey({ host, pathname, search }: URL): Promise<string> {
  const path = trimPath(decodePath(pathname) ?? pathname)
  return `https://${host}/${FORMAT}/${await digest(USES.ignoreCase ? path.toLowerCase() : path, search)}`
}

/** RFC 9111 section 4.1 allows for the case and spacing of a header whose syntax is known. */
function selectingValue(headers: Headers, name: string): string | null {
  const value = HEADER_NAME.test(name) ? headers.get(name) : null
  return value && /^accept-(language|encoding|charset)$/.test(name)
    ? value.toLowerCase().replace(/\s/g, '')
    : value
}

/** The owner of the request as it is now, before later policies change its headers. */
export async function ownerOf(c: Context, call: Call, route: string, named: string[] = []): Promise<Owner> {
  const { raw } = c.req
  const identity = c.get('identity')
  const credentials = [...raw.headers].filter(([name]) => CREDENTIAL.test(name) || named.includes(name))
  // A route that was rewritten to this one may have set headers from its own request's values.
  const given = Object.entries(call.ownHeaders ?? {}).filter(([, value]) => value !== c.get('requestId'))
  return {
    id: await digest(route, call.origin, call.path, call.search, identity, credentials, given),
    isAnonymous: !identity && !credentials.length,
    choice: ({ headers, values }) =>
      digest(
        headers.map((name) => [name, selectingValue(raw.headers, name)]),
        USES.requestValues && values.map((value) => [value, requestValue(c, call, value, raw)]),
      ),
  }
}
