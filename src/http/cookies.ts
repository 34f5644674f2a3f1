import { tryDecode } from 'hono/utils/url'

interface Cookie {
  /** Empty for a pair with no `=`. */
  name: string
  /** As it was sent. */
  value: string
  /** The whole pair, with any white space around it. */
  text: string
}

type HeaderReader = Pick<Headers, 'get'>

// `trim` would also drop a no-break space, by which a name could pass for one with the prefix `__Host-`.
function withoutBlanks(text: string): string {
  let [start, end] = [0, text.length]
  while (start < end && ' \t'.includes(text[start])) start++
  while (end > start && ' \t'.includes(text[end - 1])) end--
  return text.slice(start, end)
}

/**
 * A request's cookies (RFC 6265 section 5.4). Browsers also send what the RFC tells servers not to set, such as JSON,
 * and Hono's parser would take such a cookie for absent.
 */
export const cookiesIn = (headers: HeaderReader): Cookie[] =>
  (headers.get('cookie')?.split(';') ?? []).map((text) => {
    const equals = text.indexOf('=')
    return {
      name: withoutBlanks(text.slice(0, Math.max(equals, 0))),
      value: withoutBlanks(text.slice(equals + 1)),
      text,
    }
  })

/** The first cookie of that name, unquoted and percent-decoded. */
export function cookieIn(headers: HeaderReader, name: string): string | undefined {
  const value = cookiesIn(headers)
    .find((each) => each.name === name)
    ?.value.replace(/^"(.*)"$/s, '$1')
  return value?.includes('%') ? tryDecode(value, decodeURIComponent) : value
}

/** The `Cookie` header without the cookies of these names, or null if no other is left. */
export function withoutCookies(headers: HeaderReader, names: string[]): string | null {
  const kept = cookiesIn(headers).filter(({ name }) => !names.includes(name))
  return withoutBlanks(kept.map(({ text }) => text).join(';')) || null
}
