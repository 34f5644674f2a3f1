import type { Context } from 'hono'
import { asPreflight } from '../runtime/facts.ts'
import type { Call, Linker, Policy } from '../runtime/linker.ts'
import { decodePath, trimPath } from '../runtime/path.ts'
import type { Router } from '../runtime/router.ts'
import { allowedMethods } from '../runtime/unmatched.ts'
import { responseHeaders } from './edit-headers.ts'
import { type Setting, settingList } from './setting.ts'

export interface CorsData {
  origins: Setting[]
  credentials?: boolean
  /** Whether the methods were written as `*`. The answer then names the one that was asked for. */
  anyMethod?: boolean
  /** This and `allowHeaders` are absent for any. */
  allowMethods?: string[]
  allowHeaders?: string
  exposeHeaders?: string
  /** Whether each of the response's headers is exposed by name, as `*` is only a name to a request with credentials. */
  exposesEach?: boolean
  maxAge?: number
  /** Whether `notFound` passes on the requests for paths that no route has. */
  anyPath?: boolean
}

/** As a browser sends it. */
export const normalOrigin = (text: string): string =>
  text
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/^(https:.*):443$|^(http:.*):80$/, '$1$2')

function originFits(allowed: string, origin: string): boolean {
  if (allowed.endsWith(':*')) return originFits(allowed.slice(0, -2), origin.replace(/:\d+$/, ''))
  const [before, after] = allowed.split('*')
  if (!after) return allowed === origin
  return (
    origin.startsWith(before) &&
    origin.endsWith(after) &&
    /^[\w.-]+$/.test(origin.slice(before.length, -after.length))
  )
}

/** The value for Access-Control-Allow-Origin, if the request may have one. */
function grantedOrigin(c: Context, { origins, credentials }: CorsData): string | undefined {
  const allowed = origins.flatMap((each) =>
    typeof each === 'string'
      ? each
      : (
          settingList(c, each)
            .join()
            .match(/[^\s,]+/g) ?? []
        ).map(normalOrigin),
  )
  // Browsers refuse `*` with credentials, and echoing the origin instead would open them to every site.
  if (allowed.includes('*') && !credentials) return '*'
  const origin = c.req.header('origin')
  return origin && allowed.some((each) => originFits(each, origin)) ? origin : undefined
}

/** The methods that reach a route with CORS at this path. */
function corsMethods(router: Router, call: Call, asked: string, anyPath?: boolean): string[] {
  const decoded = decodePath(call.path)
  if (decoded === undefined) return []
  const [text, facts] = [trimPath(decoded), asPreflight(call.facts)]
  const methods = new Set(
    allowedMethods(router, text, facts).map((method) => (method === '*' ? asked : method)),
  )
  if (anyPath && !methods.size) return [asked]
  return [...methods].filter((method) => router.find(method, text, facts)?.details.preflight)
}

/** The Fetch standard's CORS protocol. Hono's middleware would also answer an OPTIONS that is no preflight. */
export const cors =
  (data: CorsData, { router }: Linker): Policy =>
  async (c, next, call) => {
    const origin = grantedOrigin(c, data)
    const asked =
      c.req.method === 'OPTIONS' && c.req.header('origin') && c.req.header('access-control-request-method')
    const routed = asked ? corsMethods(router, call, asked, data.anyPath) : []
    const methods = routed.filter((method) => data.allowMethods?.includes(method) ?? true)
    const granted: Record<string, unknown> = {
      'allow-origin': origin,
      'allow-credentials': data.credentials || undefined,
    }
    const varies = origin === '*' ? [] : ['Origin']

    let exposed = [data.exposeHeaders]
    if (asked && routed.length) {
      c.res = c.body(null, 204)
      granted['allow-methods'] = (data.anyMethod ? [asked] : methods).join(', ')
      granted['allow-headers'] = data.allowHeaders ?? c.req.header('access-control-request-headers')
      granted['max-age'] = data.maxAge
      varies.push('Access-Control-Request-Method', 'Access-Control-Request-Headers')
    } else {
      await next()
      if (data.exposesEach) exposed = [...new Set(c.res.headers.keys()), ...exposed]
    }
    granted['expose-headers'] =
      exposed.filter((name) => name && name !== 'set-cookie').join(', ') || undefined

    const headers = responseHeaders(c)
    // The gateway's policy replaces an upstream's, which might be wider.
    for (const name of [...headers.keys()]) if (/^access-control-(allow|max)/.test(name)) headers.delete(name)
    if (origin && (!asked || methods.includes(asked))) {
      for (const [name, value] of Object.entries(granted)) {
        if (value !== undefined) headers.set(`access-control-${name}`, `${value}`)
      }
    }
    const listed = headers
      .get('vary')
      ?.toLowerCase()
      .split(/\s*,\s*/)
    for (const name of varies) if (!listed?.includes(name.toLowerCase())) headers.append('vary', name)
  }
