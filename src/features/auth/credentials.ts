import type { Context } from 'hono'
import { parse as parseCookies } from 'hono/utils/cookie'
import { copyRequest } from '../../runtime/copy-request.ts'
import { editRequestHeaders, requestHeader } from '../../runtime/deferred.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'

/** Where a credential may be. A header's name is in lower case. */
export type Place = [part: 'header' | 'cookie' | 'query', name: string]

function afterBearer(value = ''): string | undefined {
  // The usual spelling spares a long token the slow scan of `\S`.
  const rest = value.startsWith('Bearer ') ? value.slice(7) : ''
  return rest && !/[ \t\f]/.test(rest) ? rest : /^bearer +(\S+) *$/i.exec(value)?.[1]
}

export const bearerToken = (c: Context): string | undefined => afterBearer(requestHeader(c, 'authorization'))

export const withoutBearer = (value: string | undefined): string | undefined => afterBearer(value) ?? value

/** The token in the first place that holds one. `Authorization` may hold another scheme's credential instead. */
export function tokenIn(c: Context, places: Place[]): string | undefined {
  for (const [part, name] of places) {
    let token: string | undefined
    if (part === 'header')
      token = name === 'authorization' ? bearerToken(c) : withoutBearer(requestHeader(c, name))
    else if (USES.queryTokens && part === 'query') token = c.req.query(name)
    else if (USES.cookieTokens) token = parseCookies(requestHeader(c, 'cookie') ?? '', name)[name]
    if (token) return token
  }
}

/** The time taken depends on the length of what was sent, and on nothing else. */
export function isSameSecret(sent: string, secret: string): boolean {
  let difference = sent.length ^ secret.length
  for (let index = 0; index < sent.length; index++)
    difference |= sent.charCodeAt(index) ^ secret.charCodeAt(index % secret.length)
  return difference === 0
}

/** What is left of a query keeps its encoding and order. */
function withoutKey(search: string, name: string): string {
  const pairs = search.slice(1).split('&')
  const kept = pairs.filter((pair) => !new URLSearchParams(pair).has(name))
  return kept.length === pairs.length ? search : kept.length ? `?${kept.join('&')}` : ''
}

function removeCookie(headers: Headers, name: string): void {
  const pairs = headers.get('cookie')?.split(';') ?? []
  const kept = pairs.filter((pair) => pair.split('=')[0].trim() !== name).join(';')
  if (kept.trim()) headers.set('cookie', kept)
  else headers.delete('cookie')
}

/** It edits the request itself, not `ownHeaders`, so that middleware may then set a credential of its own. */
export function hideCredentials(places: Place[]): FusedPolicy {
  const names = places.flatMap(([part, name]) =>
    part === 'query' ? [] : part === 'header' ? name : 'cookie',
  )
  function remove(headers: Headers): void {
    for (const [part, name] of places) {
      if (part === 'header') headers.delete(name)
      else if (part === 'cookie') removeCookie(headers, name)
    }
  }
  return {
    enter(c, call) {
      const { search } = call
      for (const [part, name] of places) {
        if (part === 'query') call.search = withoutKey(call.search, name)
        else if (part === 'header')
          call.hiddenHeaders = { ...call.hiddenHeaders, [name]: requestHeader(c, name) }
      }
      // A proxy would put back what a route that was rewritten to this one has set.
      if (USES.rewrites && call.ownHeaders)
        call.ownHeaders = Object.fromEntries(
          Object.entries(call.ownHeaders).filter(([name]) => !names.includes(name)),
        )
      if (call.search === search) return editRequestHeaders(c, names, remove)
      c.req.raw = copyRequest(c.req.raw, call.origin + call.path + call.search)
      remove(c.req.raw.headers)
    },
  }
}
