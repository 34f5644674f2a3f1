import type { Context } from 'hono'
import type { RouteTable } from '../../model/table.ts'
import { optionalSetting } from '../../runtime/setting.ts'
import { type UpstreamPath, upstreamUrl } from '../address.ts'
import { editQuery } from '../edit-query.ts'
import { parseBase } from '../pool.ts'
import { type Forwarder, serversOf, upstreamOf } from './upstreams.ts'

// Shown instead of a value that `query.set` gives, which may be a secret.
const HIDDEN = '***'

/** The URL that a request has at each server, for `explain`. `variables` are those of the wrangler config. */
export function upstreamUrls(
  forwarder: Forwarder,
  given: UpstreamPath,
  table: RouteTable,
  origin: string,
  variables: Record<string, unknown>,
): string[] {
  const upstream = upstreamOf(forwarder, table)
  const upstreamPath = upstream.query ? editQuery(given, upstream.query, () => HIDDEN) : given
  const at = (start: string): string => upstreamUrl({ origin: start, path: '', query: '' }, upstreamPath)
  return serversOf(upstream).map(({ url, service }) => {
    const through = service ? ` (service ${service})` : ''
    if (!url) return at(origin) + (through || " (the zone's origin)")
    const base = parseBase(optionalSetting({ env: variables } as Context, url) ?? '')
    // `fetch` runs the URL through the parser once more.
    return (
      (base ? new URL(upstreamUrl(base, upstreamPath)).href : at(`\${${(url as { name: string }).name}}`)) +
      through
    )
  })
}
