import { alternativesOf } from '../../feature-kit/alternatives.ts'
import type { Emitter } from '../../feature-kit/emitter.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { pairsOf, readPair } from '../../http/query.ts'
import { groupBy } from '../../model/group-by.ts'
import type { Route, RouteTable } from '../../model/table.ts'
import { pathTemplate } from '../../model/templates.ts'
import { OWNS_SLASH, type Template } from '../../runtime/format.ts'
import { templatesOf } from '../../upstream/build/upstream-path.ts'
import type { ReverseRoute, ReverseSegment } from '../../upstream/reverse-routes.ts'
import type { ProxyTarget } from './options.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/proxy/worker')

/** A template with `{name}` for each placeholder. Braces in its literal text are already encoded. */
const spell = (template: Template): string =>
  template
    .map((piece) => (typeof piece === 'string' ? piece : `${piece[1] & OWNS_SLASH ? '/' : ''}{${piece[0]}}`))
    .join('')

const segmentsOf = (template: Template): string[] => spell(template).replace(/\/$/, '').split('/').slice(1)

const hasValue = (text: string): boolean => text.includes('{')

/** A route's reverse mapping, if the gateway's path can be derived from the upstream's. */
function reverseRouteOf(route: Route): ReverseRoute | undefined {
  const own = pathTemplate(route.tokens)
  if (!own) return undefined
  const templates = templatesOf(route.target as ProxyTarget, route)
  const [from, to] = [templates.path ?? own, own].map(segmentsOf)
  const pairs = pairsOf(spell(templates.query ?? [])).filter(hasValue)

  // Drop the common suffix, so that many routes share one reverse route.
  // Keep a first literal of it, to tell routes apart.
  let common = 0
  while (common < Math.min(from.length, to.length) && from.at(-1 - common) === to.at(-1 - common)) common++
  if (common && !hasValue(from[from.length - common])) common--
  from.length -= common
  to.length -= common

  const query = pairs.map(readPair).filter(([, value]) => to.includes(value))
  const known = [...from, ...query.map(([, value]) => value)]
  const spanning = route.parameters.filter(({ spans }) => spans).map(({ name }) => `{${name}}`)
  const isUsable = (text: string): boolean =>
    !hasValue(text) || (/^\{[^{}]*\}$/.test(text) && known.includes(text) && !spanning.includes(text))
  if (![...from, ...to].every(isUsable)) return undefined
  const part = (text: string): ReverseSegment => (hasValue(text) ? known.indexOf(text) : text)
  return {
    from: from.map(part),
    query: query.length ? query.map(([key, value]) => [key, part(value)]) : undefined,
    to: to.map(part),
  }
}

const keepsPath = ({ from, to }: ReverseRoute): boolean => from.join('/') === to.join('/')
const literals = ({ from }: ReverseRoute): number => from.filter((part) => typeof part === 'string').length

/** The reverse routes in the order to try them: first those that leave a path unchanged, then the most specific. */
function reverseRoutesOf(routes: Route[]): ReverseRoute[] {
  if (routes.every(({ target }) => (target as ProxyTarget).path === undefined)) return []
  const reverseRoutes = routes
    .flatMap((route) => reverseRouteOf(route) ?? [])
    // Skip catch-all routes: they would also remap URLs that the upstream wrote as the gateway's own paths.
    .filter((reverseRoute) => keepsPath(reverseRoute) || literals(reverseRoute) || reverseRoute.query)
  if (reverseRoutes.every(keepsPath)) return []
  return [
    ...new Map(reverseRoutes.map((reverseRoute) => [JSON.stringify(reverseRoute), reverseRoute])).values(),
  ].sort(
    (a, b) => +keepsPath(b) - +keepsPath(a) || b.from.length - a.from.length || literals(b) - literals(a),
  )
}

const keyOf = ({ target, hosts }: Route): string =>
  JSON.stringify([(target as ProxyTarget).upstream, hosts.map(({ key }) => key)])

const emitted = new WeakMap<Emitter, Map<string, number>>()

/** The instance that maps an upstream's URLs by all the routes to it on this route's hosts, if that can matter. */
export function emitReverseMap(route: Route, table: RouteTable, emitter: Emitter): number | undefined {
  let instances = emitted.get(emitter)
  if (!instances) {
    instances = new Map()
    const proxies = table.routes.flatMap((route) =>
      alternativesOf(route.target).flatMap((target) => (target.kind === 'proxy' ? { ...route, target } : [])),
    )
    for (const [key, routes] of groupBy(proxies, keyOf)) {
      const reverseRoutes = reverseRoutesOf(routes)
      if (reverseRoutes.length) instances.set(key, emitter.instance(worker.reverseMap, reverseRoutes))
    }
    emitted.set(emitter, instances)
  }
  return instances.get(keyOf(route))
}
