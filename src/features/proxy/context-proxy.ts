import type { Context } from 'hono'
import type { HeaderEdits } from '../../config/headers.ts'
import { overrule } from '../../http/query.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { setState } from '../../runtime/exchange.ts'
import { keepBytes } from '../../runtime/keep-body.ts'
import type { Linker } from '../../runtime/linker.ts'
import { readValue } from '../../runtime/request-value.ts'
import { fetchSecrets } from '../../runtime/setting.ts'
import { refuseClimbing, type UpstreamPath } from '../../upstream/address.ts'
import { editQuery } from '../../upstream/edit-query.ts'
import type { ProxyData } from '../../upstream/forward.ts'
import { type Forwarding, type ForwardSettings, forward, forwardingOf } from '../../upstream/forward.ts'
import type { QueryEdits } from '../../upstream/options.ts'
import { parseBase, pool } from '../../upstream/pool.ts'
import { KEEPS_ENCODING } from '../../upstream/state.ts'
import type { ContextProxy, ProxyCallOptions } from './options.ts'

export interface ContextProxyData {
  /** The table's upstreams, each with the variables that it reads. */
  named: [name: string, data: ProxyData, variables: string[]][]
  /** The settings for any destination that is not a named upstream. */
  settings: ForwardSettings
}

type Destination = Parameters<ContextProxy>[0]

/** Plain values by name, as edits. Edits stay as they are. */
function asEdits(given: object): HeaderEdits & QueryEdits {
  const entries = given instanceof Headers ? [...given] : Object.entries(given)
  if (entries.some(([, value]) => value && typeof value === 'object')) return given
  const isSet = ([, value]: unknown[]): boolean => value !== null && value !== undefined
  return {
    set: Object.fromEntries(entries.filter(isSet).map(([name, value]) => [name, `${value}`])),
    remove: entries.filter((entry) => !isSet(entry)).map(([name]) => name),
  }
}

/** Leaves nothing that a URL parser would drop, or read as the end of the path or for a slash. */
const encodePath = (path: string): string =>
  path
    .replace(/\p{Cs}/gu, '\ufffd')
    .replace(/[^\w!$-/:;=@~]|%(?![\da-f]{2})/giu, encodeURIComponent)
    .replace(/^(?!\/|$)/, '/')

/** The whole segments at the end of both paths. */
function commonEnd(one: string, other: string): string {
  const [ones, others] = [one, other].map((path) => path.split('/').slice(1))
  let end = ''
  while (ones.length && ones.at(-1) === others.pop()) end = `/${ones.pop()}${end}`
  return end
}

function placeOf(c: Context, hop: Hop, { path: given, query }: ProxyCallOptions): UpstreamPath {
  const path = given === undefined ? hop.path : encodePath(given)
  refuseClimbing(path)
  const shared = commonEnd(hop.path, path)
  const place = { path, shared, query: hop.search.slice(1) }
  if (typeof query === 'string' || query instanceof URLSearchParams)
    return { ...place, query: `${query}`.replace(/^\?/, '').replaceAll('#', '%23') }
  if (!query) return place
  const edited = editQuery(place, asEdits(query), (value) => readValue(c, hop, value))
  const ownQuery = edited.setQuery
  return { ...place, ownQuery, query: ownQuery ? overrule(ownQuery, edited.query) : edited.query }
}

/** A destination with one server has no failover, so no state is kept for it. */
function forwardingTo(to: Destination, settings: ForwardSettings): Forwarding {
  if (typeof to !== 'string' && typeof (to as { fetch?: unknown })?.fetch === 'function') {
    const fetch = async (input: string | Request, init?: RequestInit): Promise<Response> =>
      (to as { fetch(request: unknown): Promise<Response> }).fetch(new Request(input, init))
    return { settings, pool: pool({ name: 'fetch', members: [{ fetcher: { fetch }, weight: 1 }] }) }
  }
  const base = parseBase(`${to}`)
  if (!base) {
    const shown = /^[\w-]*$/.test(`${to}`) ? `"${to}"` : 'The destination'
    throw new TypeError(
      `c.var.proxy: ${shown} is not an upstream's name, an http(s) URL without credentials, or an object with fetch.`,
    )
  }
  return { settings, pool: pool({ name: base.origin, members: [{ url: `${to}`, weight: 1 }] }) }
}

/** Provides `c.var.proxy`. */
export const contextProxy =
  ({ named, settings }: ContextProxyData, linker: Linker) =>
  (c: Context, hop: Hop): ContextProxy => {
    // A handler may well read the body to choose where it goes.
    keepBytes(c)
    return async (to, options = {}) => {
      const [, data, variables = []] = named.find(([name]) => name === to) ?? []
      await fetchSecrets(c, variables)
      const forwarding = data ? await forwardingOf(data, linker) : forwardingTo(to, settings)
      const headers = options.headers && asEdits(options.headers)
      // Middleware or `onError` on a cached route reads a decoded body, like any other code.
      if (USES.cache) setState(hop, KEEPS_ENCODING, false)
      return forward(c, hop, forwarding, placeOf(c, hop, options), { headers })
    }
  }
