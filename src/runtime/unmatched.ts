import { errorResponse } from './errors.ts'
import type { Hop } from './exchange.ts'
import type { Facts } from './facts.ts'
import { fromHono } from './hono-handler.ts'
import type { Linker, TargetInstance } from './linker.ts'
import { MAX_URL_LENGTH } from './locate.ts'
import { decodePath, toggleSlash, trimPath } from './path.ts'
import type { Router } from './router.ts'
import { sameHostPath } from './template.ts'
import { toResponse } from './to-response.ts'

/** The instances of the table's `notFound` and `methodNotAllowed`, under 404 and 405. */
export type UnmatchedData = Record<number, number | undefined>

/** The methods of every route whose pattern matches. */
export function allowedMethods(router: Router, text: string, facts: Facts | undefined): string[] {
  const allowed = new Set<string>()
  router.walk(0, text, facts, ({ method }) => {
    allowed.add(method)
    if (method === 'GET') allowed.add('HEAD')
  })
  return allowed.size ? [...allowed.add('OPTIONS')] : []
}

/** The status for a request that no route matches, with its `Allow` or its `Location`. */
export function unmatchedAnswer(
  router: Router,
  { request, method, path, search, facts, escaped }: Hop,
): [status: number, allow?: string, location?: string] {
  if (request.url.length > MAX_URL_LENGTH) return [414]
  const decoded = escaped ? decodePath(path) : path
  if (decoded === undefined) return [400]

  if (USES.redirectSlash && path !== '/') {
    // RFC 9110 section 15.4.9: only 308 makes a client repeat the method and body.
    if (router.find(method, trimPath(toggleSlash(decoded)), facts))
      return [method === 'GET' || method === 'HEAD' ? 301 : 308, '', sameHostPath(toggleSlash(path)) + search]
  }
  const allow = allowedMethods(router, trimPath(decoded), facts).join(', ')
  return [allow ? (method === 'OPTIONS' ? 204 : 405) : 404, allow]
}

/** The target for a request that no route matches, so that table-wide policies wrap these answers too. */
export const unmatched =
  (data: UnmatchedData, { router, instance }: Linker): TargetInstance =>
  (c, input, hop) => {
    const [status, allow, location] = unmatchedAnswer(router, hop) as [404, string?, string?]
    if (USES.redirectSlash && location) return c.redirect(location, status as never)
    if (allow) c.header('allow', allow)
    if (status < 400) return c.body(null, status)
    const custom = data[status]
    if (!custom) return errorResponse(c, status, status < 404 ? 'the path has a broken percent-escape.' : '')
    c.status(status)
    return instance<TargetInstance>(custom).then(async (made) => {
      const target = USES.honoHandlers ? fromHono(made, toResponse) : made
      const value = await target(c, input, hop)
      if (!allow || !(value instanceof Response))
        return value === undefined ? errorResponse(c, status) : value
      return c.newResponse(value.body, value)
    })
  }
