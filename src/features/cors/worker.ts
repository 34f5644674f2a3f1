import type { Context } from 'hono'
import { addVary } from '../../http/vary.ts'
import { methodOf, requestHeader } from '../../runtime/deferred.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { asPreflight } from '../../runtime/facts.ts'
import type { FusedPolicy, Linker } from '../../runtime/linker.ts'
import { decodePath, trimPath } from '../../runtime/path.ts'
import { canHaveBody } from '../../runtime/read-body.ts'
import { sharedResponseHeaders } from '../../runtime/response.ts'
import type { Router } from '../../runtime/router.ts'
import { type Setting, settingList } from '../../runtime/setting.ts'
import { allowedMethods } from '../../runtime/unmatched.ts'
import { normalOrigin } from './normal-origin.ts'

export interface CorsData {
  origins: Setting[]
  credentials?: boolean
  /** True if the methods were written as `*`. The answer then names the one that was asked for. */
  anyMethod?: boolean
  /** This and `allowHeaders` are absent for any. */
  allowMethods?: string[]
  allowHeaders?: string
  exposeHeaders?: string
  /** Whether each of the response's headers is exposed by name, as `*` is only a name to a request with credentials. */
  exposesEach?: boolean
  maxAge?: number
  /** Whether `notFound` passes on the requests for paths that no route matches. */
  anyPath?: boolean
}

// @early
function originFits(allowed: string, origin: string): boolean {
  if (allowed.endsWith(':*')) return originFits(allowed.slice(0, -2), origin.replace(/:\d+$/, ''))
  if (!allowed.includes('*')) return allowed === origin
  const [before, after] = allowed.split('*')
  if (!after) return allowed === origin
  return (
    origin.startsWith(before) &&
    origin.endsWith(after) &&
    /^[\w.-]+$/.test(origin.slice(before.length, -after.length))
  )
}

const originsIn = (c: Context, setting: Setting): string[] =>
  typeof setting === 'string'
    ? [setting]
    : (
        settingList(c, setting)
          .join()
          .match(/[^\s,]+/g) ?? []
      ).map(normalOrigin)

/** The value for Access-Control-Allow-Origin, if the request may have one. */
// @early
function grantedOrigin(c: Context, allowed: string[], credentials?: boolean): string | undefined {
  // Browsers refuse `*` with credentials, and echoing the origin instead would open them to every site.
  if (allowed.includes('*') && !credentials) return '*'
  const origin = requestHeader(c, 'origin')
  return origin && allowed.some((each) => originFits(each, origin)) ? origin : undefined
}

/** The methods that reach a route with CORS at this path. */
function corsMethods(router: Router, hop: Hop, asked: string, anyPath?: boolean): string[] {
  const decoded = decodePath(hop.path)
  if (decoded === undefined) return []
  const [text, facts] = [trimPath(decoded), asPreflight(hop.facts)]
  const methods = new Set(
    allowedMethods(router, text, facts).map((method) => (method === '*' ? asked : method)),
  )
  // The request will be redirected to a route with CORS.
  if (USES.redirectSlash && !hop.leaf.route.pattern && hop.leaf.details.preflight) return [asked]
  if (anyPath && !methods.size) return [asked]
  return [...methods].filter((method) => router.find(method, text, facts)?.details.preflight)
}

// @early
const variesBy = (origin: string | undefined): string[] => (origin === '*' ? [] : ['Origin'])

const eachName = (headers: Headers, more: string | undefined): string =>
  [...new Set(headers.keys()), more].filter((name) => name && name !== 'set-cookie').join(', ')

/** Removes an upstream's own CORS headers, which might allow more, and adds to `Vary`. */
// @early
function prepare(headers: Headers, varies: string[], names = [...headers.keys()]): void {
  for (const name of names)
    if (name.startsWith('access-control-allow') || name.startsWith('access-control-max')) headers.delete(name)
  addVary(headers, varies)
}

/** The Fetch standard's CORS protocol. Hono's middleware would also answer an OPTIONS that is no preflight. */
// @early
export function cors(data: CorsData, { router }: Linker): FusedPolicy {
  const { origins, credentials, exposeHeaders } = data
  const readsVariables = USES.envValues && origins.some((each) => typeof each !== 'string')

  function grant(headers: Headers, origin: string, exposed: string | undefined): void {
    headers.set('access-control-allow-origin', origin)
    if (credentials) headers.set('access-control-allow-credentials', 'true')
    if (exposed) headers.set('access-control-expose-headers', exposed)
  }

  /** Undefined where no route with CORS has the path. */
  function answerPreflight(
    c: Context,
    hop: Hop,
    origin: string | undefined,
    asked: string,
  ): Response | undefined {
    const routed = corsMethods(router, hop, asked, data.anyPath)
    if (!routed.length) return undefined
    // The Fetch standard lets a GET or HEAD through whatever methods the answer lists.
    const methods = routed.filter(
      (method) => (data.allowMethods?.includes(method) ?? true) || (method === asked && !canHaveBody(method)),
    )
    const response = c.body(null, 204)
    const { headers } = response
    prepare(headers, [...variesBy(origin), 'Access-Control-Request-Method', 'Access-Control-Request-Headers'])
    if (origin && methods.includes(asked)) {
      grant(headers, origin, exposeHeaders)
      const more = {
        'allow-methods': (data.anyMethod ? [asked] : methods).join(', '),
        'allow-headers': data.allowHeaders ?? requestHeader(c, 'access-control-request-headers'),
        'max-age': data.maxAge,
      }
      for (const [name, value] of Object.entries(more))
        if (value !== undefined) headers.set(`access-control-${name}`, `${value}`)
    }
    hop.ownResponse = response
    return response
  }

  return {
    enter: (c, hop) => {
      const allowed =
        USES.envValues && readsVariables
          ? origins.flatMap((each) => originsIn(c, each))
          : (origins as string[])
      const origin = grantedOrigin(c, allowed, credentials)
      const asked =
        methodOf(c, hop) === 'OPTIONS' &&
        requestHeader(c, 'origin') &&
        requestHeader(c, 'access-control-request-method')
      return (
        (asked && answerPreflight(c, hop, origin, asked)) ||
        (() => {
          const headers = sharedResponseHeaders(c, hop)
          const exposed = data.exposesEach ? eachName(headers, exposeHeaders) : exposeHeaders
          prepare(headers, variesBy(origin), hop.ownHeaderNames)
          if (origin && !asked) grant(headers, origin, exposed)
        })
      )
    },
  }
}
