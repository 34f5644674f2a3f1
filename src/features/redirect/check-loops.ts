import { findAddress } from '../../analysis/automata/witness.ts'
import type { Ranking } from '../../analysis/rank.ts'
import { valuesAt } from '../../analysis/values.ts'
import { Winners } from '../../analysis/winners.ts'
import { exampleOf, sharedMethod } from '../../compiler/check/conflicts.ts'
import type { Address } from '../../model/address.ts'
import { atOrigin, originOf } from '../../model/address.ts'
import { nameOf, Report } from '../../model/diagnostics.ts'
import { MAX_REDIRECTS } from '../../model/limits.ts'
import { acceptsMethod, type Route, type RouteTable, type Variant } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import type { Template } from '../../runtime/format.ts'
import { decodePath, restoreSlashes } from '../../runtime/path.ts'
import { fillTemplate, sameHostPath } from '../../runtime/template.ts'
import { isUrlParts, redirectData } from './build.ts'
import type { RedirectTarget } from './options.ts'

/** Where a variant redirects a request, if that is known to be this gateway. */
function nextAddress(variant: Variant, address: Address, table: RouteTable): Address | undefined {
  const { route, implied } = variant
  const target = route.target as RedirectTarget
  const { origin, path, query, scheme, port } = redirectData(target, route, table)
  // Another port may be another server.
  if (port) return undefined
  const values = valuesAt(variant, address)
  const fill = (template: Template): string =>
    fillTemplate(template, (name) =>
      encodeURI(
        restoreSlashes(values.get(name) || String(implied?.[name] ?? route.options.defaults?.[name] ?? '')),
      ),
    )
  const hostIn = (url = ''): string | undefined =>
    URL.canParse(url, 'https://h') ? new URL(url, 'https://h').hostname : undefined
  const host = origin.length ? hostIn((isUrlParts(target.to) ? '//' : '') + fill(origin)) : address.host
  const isOwn =
    !origin.length || (variant.host ? host === address.host : host === hostIn(table.settings.baseUrl))
  const decoded = path ? decodePath(sameHostPath(fill(path))) : address.path
  if (!isOwn || !host || !decoded || variant.tokens.at(-1)?.regex) return undefined
  // The client sends its headers and cookies again. The redirect may change the scheme, the port and the query.
  const ownKeys = [...new URLSearchParams(fill(query))]
    .reverse()
    .map(([key, value]) => [`query ${key}`, value])
  const next = { host, path: decoded, values: { ...address.values, ...Object.fromEntries(ownKeys) } }
  const start = isUrlParts(target.to) ? scheme && `${scheme}://${host}` : fill(origin)
  return start ? atOrigin(next, new URL(start, originOf(address))) : next
}

interface Walk {
  passed: Route[]
  /** Where the request is no longer redirected, if that is known. */
  end?: Address
  /** True if some route on the way has conditions. */
  isConditional: boolean
}

/** Follows a request until it is answered, or until a client would give up. */
function walk(start: Variant, method: string, address: Address, winners: Winners, table: RouteTable): Walk {
  const found: Walk = { passed: [], isConditional: false }
  let at: Address | undefined = address
  while (found.passed.length <= MAX_REDIRECTS) {
    const variant: Variant | undefined = at && winners.of(method, at)
    if (!found.passed.length && variant !== start) return found
    if (!at || variant?.route.target.kind !== 'redirect') return { ...found, end: at }
    found.isConditional ||= winners.near(at.path).some(({ route }) => route.conditions.length)
    found.passed.push(variant.route)
    const { status } = variant.route.target as RedirectTarget
    if (status === 303 || (status < 303 && method === 'POST')) method = 'GET'
    at = nextAddress(variant, at, table)
  }
  return found
}

// How many requests are tried for one redirect, each with the conditions of one more route on its way.
const MAX_TRIES = 8

/** A request that this variant redirects for ever, and the routes that it passes. */
function findLoop(
  start: Variant,
  method: string,
  first: Address,
  winners: Winners,
  table: RouteTable,
): (Walk & { address: Address }) | undefined {
  const addresses = [first]
  for (const address of addresses) {
    const found = walk(start, method, address, winners, table)
    if (found.passed.length > MAX_REDIRECTS) return { ...found, address }
    for (const other of found.end ? winners.near(found.end.path) : []) {
      if (
        addresses.length === MAX_TRIES ||
        other.route.target.kind !== 'redirect' ||
        !other.route.conditions.length
      )
        continue
      const meeting = findAddress([other])
      if (typeof meeting === 'object')
        addresses.push({ ...address, values: { ...address.values, ...meeting.values } })
    }
  }
}

/** Warns of redirects that lead back to themselves. It follows one request of each. */
export function checkRedirects(table: RouteTable, ranking: Ranking, { report }: Build): void {
  const winners = new Winners(ranking)
  const reported = new Set<Route>()
  for (const variant of ranking.ordered) {
    const { route } = variant
    if (route.target.kind !== 'redirect' || reported.has(route)) continue
    const method = sharedMethod([route])
    const rivals = ranking.outrankedBy.get(variant)?.filter((other) => acceptsMethod(other.route, method))
    const address = findAddress([variant], rivals)
    if (typeof address !== 'object') continue
    // A faulty redirect is reported by its own check.
    const loop = new Report().attempt(route, () => findLoop(variant, method, address, winners, table))
    if (!loop) continue
    const { passed } = loop
    // A route that only leads into a loop is not at fault.
    if (passed.lastIndexOf(route) <= 0) continue
    const related = [...new Set(passed)].slice(1)
    for (const each of passed) reported.add(each)
    const through = related.length ? `, by way of ${related.map(nameOf).join(' and ')}` : ''
    const message = `This route redirects to itself${through}, so a client never gets an answer.`
    report.warn(
      route,
      new ConfigError('redirect-loop', message, 'Redirect elsewhere, or add a route for the new path.'),
      {
        related,
        example: exampleOf(method, loop.address, [variant]),
        since: loop.isConditional ? '2026-12-25' : undefined,
      },
    )
  }
}
