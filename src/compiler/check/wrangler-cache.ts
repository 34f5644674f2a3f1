import { acceptsMethod, type Route, type RouteTable } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { describeEnvironment } from '../../project/wrangler-config.ts'

const hostsOf = ({ hosts }: Route): string =>
  hosts
    .map(({ key }) => key)
    .sort()
    .join()

/**
 * What Cloudflare's cache would do to a route. Its key is the path and the query, and it honours `Vary`, in which the
 * worker names each header that `when` has tested.
 */
function harmTo(route: Route, first: Route): string | undefined {
  const unseen = route.conditions.find(({ source }) => source !== 'query' && source !== 'header')
  if (unseen?.source === 'cookie')
    return `Its key has no ${unseen.field}, which \`when\` tests. Only \`Vary: Cookie\` keeps the answers apart, with a copy for each visitor's cookies.`
  if (unseen)
    return `Its key has no ${unseen.field.trim()}, which \`when\` tests, so a hit may be another route's answer.`
  const readsHost = route.hosts.some(({ wildcard, text }) => wildcard || text.includes('{'))
  if (readsHost || hostsOf(route) !== hostsOf(first))
    return "Its key has no host, so a hit may be another host's answer."
  return route.options.quota ? 'A hit is not counted by `quota`.' : undefined
}

/** Warns where wrangler's own cache defeats the routing or the counting. The guard checks cover the guards. */
export function checkWranglerCache(table: RouteTable, { bindings, report }: Build): void {
  const cached = bindings.config?.environments.find(({ isCached }) => isCached)
  if (!bindings.config || !cached) return
  const routes = table.routes.filter((route) => acceptsMethod(route, 'GET'))
  const route = routes.find((each) => harmTo(each, routes[0]))
  if (!route) return
  const message = `cache.enabled in ${describeEnvironment(bindings.config.file, cached)} answers from Cloudflare's cache before the worker runs. ${harmTo(route, routes[0])}`
  const remedy = "Switch it off, and use Turnout's `cache`, which runs after a route is chosen."
  report.warn(table, new ConfigError('wrangler-cache', message, remedy), {
    since: '2026-12-25',
    related: [route],
  })
}
