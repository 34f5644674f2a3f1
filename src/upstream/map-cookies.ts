import { gatewayPlace, isUnder, type Mapping, prefixes } from './map-url.ts'

// RFC 6265 section 5.1.3.
const covers = (domain: string, origin: string): boolean =>
  `.${new URL(origin).hostname}`.endsWith(`.${domain.replace(/^\./, '').toLowerCase()}`)

function mapPath(path: string, mapping: Mapping): string {
  const [base] = mapping.bases
  const [from, to] = prefixes(mapping)
  const bare = path.replace(/\/$/, '')
  const start = base.path + from
  // A cookie whose path covers all that the route maps at the upstream gets the route's whole path.
  // A cookie for the whole host stays so.
  const isWhole = bare === start || (bare && isUnder(start, bare) && start !== to)
  const mapped = isWhole ? to : gatewayPlace(mapping, base, path, '')[0]
  // The route's part of the path comes from the client, and must not add an attribute.
  return mapped.replaceAll(';', '%3B') || '/'
}

function mapCookie(cookie: string, mapping: Mapping): string {
  // A browser refuses such a cookie with any path but the root.
  if (/^__Host-/i.test(cookie)) return cookie
  const { origin } = mapping.hop
  return cookie.replace(/(;\s*(path|domain)\s*=\s*)([^;\s]+)/gi, (whole, lead, name, value) => {
    if (name.toLowerCase() === 'path') return value[0] === '/' ? lead + mapPath(value, mapping) : whole
    const isUpstreams = !covers(value, origin) && mapping.bases.some((base) => covers(value, base.origin))
    return isUpstreams ? lead + new URL(origin).hostname : whole
  })
}

/** Replaces the upstream's `Path` and `Domain` with the gateway's in each `Set-Cookie`. */
export function mapCookies(headers: Headers, mappingOf: () => Mapping): void {
  const cookies = headers.getSetCookie()
  if (!cookies.length) return
  const mapping = mappingOf()
  headers.delete('set-cookie')
  for (const cookie of cookies) headers.append('set-cookie', mapCookie(cookie, mapping))
}
