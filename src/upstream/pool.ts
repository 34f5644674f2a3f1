import type { Context } from 'hono'
import type { HeaderEdits } from '../config/headers.ts'
import { missing, optionalSetting, readSetting, type Setting } from '../runtime/setting.ts'
import { Breaker, type BreakerData } from './breaker.ts'
import type { QueryEdits } from './options.ts'
import type { Fetcher } from './send.ts'

/** Without a URL, the server is the gateway's own origin. Without a service or fetcher, the global `fetch` is used. */
export interface ServerData {
  url?: Setting
  service?: string
  /** Given by a handler, never by the build. */
  fetcher?: Fetcher
  weight: number
  /** The upstream's edits, then the server's own. */
  headers?: HeaderEdits[]
  cf?: Record<string, unknown>
}

export interface PoolData {
  name: string
  members: ServerData[]
  breaker?: BreakerData
  sticky?: { header?: string; cookie?: string }
  query?: QueryEdits
  cookies?: 'map'
  /** The most redirects to follow. */
  followRedirects?: number
}

/** An upstream's URL in parts. The path has no trailing slash, and the query no `?`. */
export interface Base {
  origin: string
  path: string
  query: string
}

export interface UpstreamServer extends ServerData {
  /** Made only with `USES.failover`. */
  breaker: Breaker
  /** The URL last read, and its parts. */
  parsed?: [string, Base]
}

/** An upstream's servers. All routes to the upstream share one pool. */
export interface Pool extends PoolData {
  members: UpstreamServer[]
}

/** True if the pool has several servers or a breaker, so that a request needs the failover logic. */
export const hasChoices = ({ members, breaker }: PoolData): boolean => members.length > 1 || Boolean(breaker)

// @early
export function parseBase(text: string): Base | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) return undefined
  return { origin: url.origin, path: url.pathname.replace(/\/+$/, ''), query: url.search.slice(1) }
}

// @early
export function baseOf(server: UpstreamServer, c: Context, origin: string): Base {
  if (!server.url) return { origin, path: '', query: '' }
  const text = readSetting(c, server.url)
  if (server.parsed?.[0] !== text) {
    server.parsed = [
      text,
      parseBase(text) ?? missing(`An http(s) URL without credentials in ${JSON.stringify(server.url)}`),
    ]
  }
  return server.parsed[1]
}

/** The bases of those servers whose URLs are set. */
export const basesOf = ({ members }: Pool, c: Context): Base[] =>
  members.flatMap(
    ({ url = '' }) => parseBase((USES.envValues ? optionalSetting(c, url) : `${url}`) ?? '') ?? [],
  )

// @early
export const pool = (data: PoolData): Pool =>
  (USES.failover
    ? { ...data, members: data.members.map((server) => ({ ...server, breaker: new Breaker(data.breaker) })) }
    : data) as Pool
