import type { Context } from 'hono'
import type { Hop } from '../../runtime/exchange.ts'
import type { Policy } from '../../runtime/linker.ts'
import { decodePath } from '../../runtime/path.ts'
import { clear } from './store.ts'

/** The safe methods in IANA's registry. Any other is a write (RFC 9111 section 4.4). */
export const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'QUERY', 'PROPFIND', 'REPORT', 'SEARCH']

/** `clearCache()`, from a handler or from the worker's exports. */
export async function clearCache(url: string | URL, base?: string): Promise<void> {
  if (!URL.canParse(url, base)) throw new TypeError(`clearCache() needs a full URL, and was given "${url}"`)
  if (USES.cache) await clear(new URL(url, base))
}

/** `c.var.clearCache`, which also takes a path. */
export const provideClearCache =
  () =>
  (_c: Context, hop: Hop) =>
  (url: string | URL): Promise<void> =>
    clearCache(url, hop.origin + hop.path)

/**
 * Clears what a write has changed, before the client gets the write's response.
 * `prefixes` are the lower-case path prefixes of the cached routes, so that other writes skip the look-ups.
 */
export const clearAfterWrite =
  (prefixes: string[]): Policy =>
  async (c, next, { origin, path, search }) => {
    const isWrite = !SAFE_METHODS.includes(c.req.method)
    await next()
    if (!isWrite || c.res.status >= 400) return
    const target = origin + path + search
    const named = [target, c.res.headers.get('location'), c.res.headers.get('content-location')]
    const urls = named.flatMap((each) => (each && URL.canParse(each, target) ? new URL(each, target) : []))
    const mayBeStored = ({ host, pathname }: URL): boolean => {
      const text = (decodePath(pathname) ?? '').toLowerCase().replace(/\/+/g, '/')
      // A response from one host must not clear what is stored for another host.
      return host === urls[0].host && prefixes.some((prefix) => text.startsWith(prefix))
    }
    await Promise.all(urls.filter(mayBeStored).map(clear)).catch(console.error)
  }
