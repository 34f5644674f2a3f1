import { tryDecode } from 'hono/utils/url'

/**
 * The first cookie of that name, unquoted and percent-decoded. Browsers also send what RFC 6265 tells servers not
 * to set, such as JSON, and Hono's parser would take such a cookie for absent.
 */
export function cookieIn(headers: Headers, name: string): string | undefined {
  for (const pair of headers.get('cookie')?.split(';') ?? []) {
    const equals = pair.indexOf('=')
    if (equals < 0 || withoutBlanks(pair.slice(0, equals)) !== name) continue
    const value = withoutBlanks(pair.slice(equals + 1)).replace(/^"(.*)"$/s, '$1')
    return value.includes('%') ? tryDecode(value, decodeURIComponent) : value
  }
}

// `trim` would also drop a no-break space, by which a name could pass for one with the prefix `__Host-`.
function withoutBlanks(text: string): string {
  let [start, end] = [0, text.length]
  while (start < end && ' \t'.includes(text[start])) start++
  while (end > start && ' \t'.includes(text[end - 1])) end--
  return text.slice(start, end)
}
