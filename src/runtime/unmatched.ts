import { errorResponse } from './errors.ts'
import type { Facts } from './facts.ts'
import { fromHono } from './hono-handler.ts'
import type { Linker, Target } from './linker.ts'
import { MAX_URL_LENGTH } from './locate.ts'
import { decodePath, trimPath } from './path.ts'
import type { Router } from './router.ts'
import { toResponse } from './run.ts'
import { sameHostPath } from './template.ts'

/** The instances of the table's `notFound` and `methodNotAllowed`. */
export interface UnmatchedData {
  notFound?: number
  methodNotAllowed?: number
}

/** The methods of every route whose pattern fits. */
export function allowedMethods(router: Router, text: string, facts: Facts | undefined): string[] {
  const allowed = new Set<string>()
  router.walk(0, text, facts, ({ method }) => {
    allowed.add(method)
    if (method === 'GET') allowed.add('HEAD')
  })
  return allowed.size ? [...allowed.add('OPTIONS')] : []
}

/** The target for a request that no route takes, so that table-wide policies wrap these answers too. */
export const unmatched =
  (data: UnmatchedData, { router, instance }: Linker): Target =>
  (c, input, call) => {
    const { path, search, facts } = call
    if (c.req.url.length > MAX_URL_LENGTH) return errorResponse(c, 414)
    const decoded = call.escaped ? decodePath(path) : path
    if (decoded === undefined) return errorResponse(c, 400, 'the path has a broken percent-escape.')
    const { method } = c.req

    if (USES.redirectSlash && path !== '/') {
      const toggle = (text: string): string => (text.endsWith('/') ? text.slice(0, -1) : `${text}/`)
      if (router.find(method, trimPath(toggle(decoded)), facts)) {
        // RFC 9110 section 15.4.9: only 308 makes a client repeat the method and body.
        return c.redirect(
          sameHostPath(toggle(path)) + search,
          method === 'GET' || method === 'HEAD' ? 301 : 308,
        )
      }
    }

    const allow = allowedMethods(router, trimPath(decoded), facts).join(', ')
    if (allow) c.header('allow', allow)
    if (allow && method === 'OPTIONS') return c.body(null, 204)
    const status = allow ? 405 : 404
    const custom = allow ? data.methodNotAllowed : data.notFound
    if (!custom) return errorResponse(c, status)
    c.status(status)
    return instance<Target>(custom).then(async (made) => {
      const target = USES.honoHandlers ? fromHono(made, toResponse) : made
      const value = await target(c, input, call)
      if (!allow || !(value instanceof Response))
        return value === undefined ? errorResponse(c, status) : value
      return c.newResponse(value.body, value)
    })
  }
