import type { Context } from 'hono'
import type { Hop } from '../../runtime/exchange.ts'
import type { Policy } from '../../runtime/linker.ts'
import { decodePath } from '../../runtime/path.ts'
import { filterSearch, type QueryFilter } from './query-filter.ts'
import { clear } from './store.ts'

/** The safe methods in IANA's registry. Any other is a write (RFC 9111 section 4.4). */
export const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'QUERY', 'PROPFIND', 'REPORT', 'SEARCH']

/** The cached routes that store a response under less than its whole query, each by its lower-case path prefix. */
export type QueryFilters = [prefix: string, filter: QueryFilter][]

const isBelow = ({ pathname }: URL, prefix: string): boolean =>
  (decodePath(pathname) ?? '').toLowerCase().replace(/\/+/g, '/').startsWith(prefix)

/** Clears every URL under which some route may have stored the response for this one. */
async function clearAll(url: URL, filters: QueryFilters): Promise<void> {
  const searches = filters.flatMap(([prefix, filter]) =>
    isBelow(url, prefix) ? filterSearch(url.search, filter) : [],
  )
  await Promise.all(
    [...new Set([url.search, ...searches])].map((search) => clear(Object.assign(new URL(url), { search }))),
  )
}

/** Makes the `clearCache()` that the worker exports. */
export const clearCache =
  (filters: QueryFilters) =>
  async (url: string | URL, base?: string): Promise<void> => {
    if (!URL.canParse(url, base)) throw new TypeError(`clearCache() needs a full URL, and was given "${url}"`)
    if (USES.cache) await clearAll(new URL(url, base), filters)
  }

/** `c.var.clearCache`, which also takes a path. */
export const provideClearCache =
  (filters: QueryFilters) =>
  (_c: Context, hop: Hop) =>
  (url: string | URL): Promise<void> =>
    clearCache(filters)(url, hop.origin + hop.path)

/**
 * Clears what a write has changed, before the client gets the write's response.
 * `prefixes` are the lower-case path prefixes of the cached routes, so that other writes skip the look-ups.
 */
export const clearAfterWrite =
  ([prefixes, filters]: [string[], QueryFilters]): Policy =>
  async (c, next, { origin, path, search }) => {
    const isWrite = !SAFE_METHODS.includes(c.req.method)
    await next()
    if (!isWrite || c.res.status >= 400) return
    const target = origin + path + search
    const named = [target, c.res.headers.get('location'), c.res.headers.get('content-location')]
    const urls = named.flatMap((each) => (each && URL.canParse(each, target) ? new URL(each, target) : []))
    // A response from one host must not clear what is stored for another host.
    const stored = urls.filter(
      (url) => url.host === urls[0].host && prefixes.some((prefix) => isBelow(url, prefix)),
    )
    await Promise.all(stored.map((url) => clearAll(url, filters))).catch(console.error)
  }
