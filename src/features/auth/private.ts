import type { FusedPolicy } from '../../runtime/linker.ts'
import { sharedResponseHeaders } from '../../runtime/response.ts'

/**
 * A shared cache knows that `Authorization` makes an answer personal, but cannot know it of a query key.
 * RFC 6750 section 2.3 therefore asks for `private`.
 */
export const privateIfInQuery = (keys: string[]): FusedPolicy => ({
  enter(c, hop) {
    const query = new URLSearchParams(hop.search)
    if (!keys.some((key) => query.has(key))) return undefined
    return () => {
      const headers = sharedResponseHeaders(c, hop)
      const directives = headers.get('cache-control')?.match(/(?:[^,"]|"[^"]*")+/g) ?? []
      const kept = directives
        .map((each) => each.trim())
        .filter((each) => !/^(public|private|s-maxage)\b|^$/i.test(each))
      headers.set('cache-control', ['private', ...kept].join(', '))
      // RFC 9213: these would outrank it.
      for (const name of ['cdn-cache-control', 'cloudflare-cdn-cache-control']) headers.delete(name)
    }
  },
})
