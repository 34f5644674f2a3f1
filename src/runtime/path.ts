import { DATA_SLASH } from './format.ts'

// What resolving and decoding would change. V8 searches 16 characters at a time for a class this small:
// with every control character in it, the search took four times as long.
const UNUSUAL = /[%\\?#\t\n\r .\ud800-\udfff](?<![^/]\.)/

/** Whether the path would be the same once resolved and decoded, as nearly all would. */
export const isPlain = (path: string): boolean =>
  !UNUSUAL.test(path) && !(USES.mergeSlashes && path.includes('//'))

/**
 * `isPlain` for a request's path. workerd lets raw UTF-8 through, which must be encoded before it goes into a header or
 * a URL.
 */
// @early
export const isPlainAscii = (path: string): boolean =>
  !/[^!"$&->@-[\]-~]|\/\./.test(path) && !(USES.mergeSlashes && path.includes('//'))

/** Resolves dot segments and backslashes, which workerd passes on but `fetch` would resolve later. */
export function resolvePath(path: string): string {
  const resolved = /[^!"$->@-[\]-~]|\/(\.|%2e)/i.test(path) ? new URL(`http://h${path}`).pathname : path
  return USES.mergeSlashes ? resolved.replace(/\/+/g, '/') : resolved
}

/** Decodes every segment once, keeping `%2F` apart from separators. Undefined for a broken escape. */
export function decodePath(path: string): string | undefined {
  try {
    if (!/%2f/i.test(path)) return path.includes('%') ? decodeURIComponent(path) : path
    return path.split(/%2f/i).map(decodeURIComponent).join(DATA_SLASH)
  } catch {
    return undefined
  }
}

/** The text that the table matches: a slash before each segment, so the root is empty. */
// @early
export const trimPath = (path: string): string =>
  (USES.strictSlash ? path.length === 1 : path.charCodeAt(path.length - 1) === 47) ? path.slice(0, -1) : path

/** A value as its handler sees it. The `u` flag spares surrogate pairs. */
export const restoreSlashes = (value: string): string => value.replace(/\udfff/gu, '/')

/** The host of a URL or an origin, as host patterns see it. */
export const hostOf = (url: string): string => new URL(url).hostname.replace(/\.$/, '')

export const toggleSlash = (path: string): string => (path.endsWith('/') ? path.slice(0, -1) : `${path}/`)
