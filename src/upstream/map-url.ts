import { joinQueries, pairsOf, readPair } from '../http/query.ts'
import type { Hop } from '../runtime/exchange.ts'
import { sameHostPath } from '../runtime/template.ts'
import type { UpstreamPath } from './address.ts'
import type { Base } from './pool.ts'
import type { ReverseMap } from './reverse-routes.ts'

/** What is needed to spell an upstream's URLs as the gateway's clients must. */
export interface Mapping {
  hop: Hop
  upstreamPath: UpstreamPath
  /** The URL that was asked for. */
  url: string
  /** The base URLs of the upstream's servers, starting with the server that answered. */
  bases: Base[]
  /** The `X-Forwarded-Prefix` that was sent to the upstream, without a trailing slash. */
  sentPrefix?: string
  reverseMap?: ReverseMap
}

export const isUnder = (path: string, prefix: string): boolean =>
  path === prefix || path.startsWith(`${prefix}/`)

/** The path's prefix at the upstream, below its URL, and the corresponding prefix at the gateway. */
export function prefixes({ hop, upstreamPath: { path, shared } }: Mapping): string[] {
  if (!shared) return [shared === '' && path === '/' ? '' : path, hop.path]
  const fits = hop.path.endsWith(shared) && path.endsWith(shared)
  return [path, hop.path].map((each) => (fits ? each.slice(0, -shared.length) : each))
}

function withoutPairs(query: string, unwanted: string): string {
  const spell = (pair: string): string => JSON.stringify(readPair(pair))
  const spelled = pairsOf(unwanted).map(spell)
  return pairsOf(query)
    .filter((pair) => !spelled.includes(spell(pair)))
    .join('&')
}

/** The path and query at the gateway that lead to these at the upstream. */
export function gatewayPlace(
  mapping: Mapping,
  base: Base,
  path: string,
  query: string,
  isRelative = false,
): [path: string, query: string] {
  const { hop, upstreamPath, sentPrefix, reverseMap } = mapping
  const [from, to] = prefixes(mapping)
  const start = base.path + from
  // An upstream that heeds the prefix has done the mapping itself.
  const isMapped =
    sentPrefix &&
    !isRelative &&
    isUnder(path, sentPrefix) &&
    !(start.length > sentPrefix.length && isUnder(path, start))
  if (isMapped || !isUnder(path, base.path)) return [path, query]

  const below = path.slice(base.path.length)
  const { ownQuery = '', shared } = upstreamPath
  const named = new URLSearchParams(query)
  const isOwn =
    isUnder(below, from) &&
    pairsOf(ownQuery)
      .map(readPair)
      .every(([key, value]) => !named.has(key) || named.getAll(key).includes(value))
  const isSure = below === upstreamPath.path || (shared !== undefined && upstreamPath.path !== hop.path)
  const other = isOwn && isSure ? undefined : reverseMap?.(below, named)
  if (other !== undefined || !isOwn) return [other ?? below, query]
  const rest = below.slice(from.length)
  return [(rest ? to.replace(/\/$/, '') : to) + rest, withoutPairs(query, ownQuery)]
}

/** A URL of the upstream's as the gateway's clients must spell it. Other hosts' URLs are left alone. */
function toGateway(given: string, mapping: Mapping): string {
  if (!URL.canParse(given, mapping.url)) return given
  const url = new URL(given, mapping.url)
  // An upstream that believes X-Forwarded-Proto names itself with the gateway's scheme.
  const bases = mapping.bases.filter(({ origin }) => origin.split('//')[1] === url.host)
  const base = bases.find(({ path }) => isUnder(url.pathname, path)) ?? bases[0]
  if (!base || !/^https?:$/.test(url.protocol)) return given

  const hasHost = /^([a-z][\w+.-]*:)?\/\//i.test(given)
  // The upstream's own query may hold its key.
  const visible = withoutPairs(
    url.search.slice(1),
    joinQueries(base.query, mapping.upstreamPath.setQuery ?? ''),
  )
  const [path, query] = gatewayPlace(mapping, base, url.pathname, visible, !hasHost && given[0] !== '/')
  return (hasHost ? mapping.hop.origin : '') + sameHostPath(path) + (query && `?${query}`) + url.hash
}

/** The headers whose values may be relative URLs. Any other header is searched only for absolute URLs. */
export const URL_HEADERS = ['location', 'content-location', 'link', 'refresh']

/** A header's value with each of the upstream's URLs in it mapped. */
export function mapHeader(name: string, value: string, mapping: Mapping): string {
  const map = (url: string): string => toGateway(url, mapping)
  if (name === 'location' || name === 'content-location') return map(value)
  if (name === 'refresh')
    return value.replace(
      /^([\d.]+\s*[;,]\s*(?:url\s*=\s*)?['"]?)([^'"]+)/i,
      (_, lead, url) => lead + map(url),
    )
  // RFC 8288 section 3. A brace starts the variables of a URI template.
  return value.replace(/<([^<>{]+)|https?:\/\/[^\s"'<>{,;\\]+/gi, (found, linked?: string) => {
    if (linked) return `<${name === 'link' || /^https?:/i.test(linked) ? map(linked) : linked}`
    const mapped = map(found)
    // A bare origin, as in Access-Control-Allow-Origin, stays one.
    return mapped !== found && /^\w+:\/\/[^/?#]+$/.test(found) ? mapping.hop.origin : mapped
  })
}
