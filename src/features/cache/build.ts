import { createHash } from 'node:crypto'
import * as v from 'valibot'
import { targetsAt } from '../../feature-kit/alternatives.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, notesOnly, nothing, type PolicyFeature, type Site } from '../../feature-kit/feature.ts'
import { canonical } from '../../feature-kit/resolving.ts'
import { showConditions } from '../../model/conditions.ts'
import { choose, headerName, optionalShape } from '../../model/option-schemas.ts'
import { oncePer } from '../../model/remembered.ts'
import { acceptsMethod, type Route, type RouteTable } from '../../model/table.ts'
import { duration, seconds } from '../../model/units.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { isForwarder } from '../../upstream/build/forwarders.ts'
import { handledBy, mayBeHandledBy } from '../targets.ts'
import { unseenAt } from './build-unseen.ts'
import { type QueryFilters, SAFE_METHODS } from './clear.ts'
import type { CacheOptions } from './options.ts'
import type { CacheData } from './transaction.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/cache/worker')

type Value = CacheOptions | true
type CacheSettings = Omit<CacheData, 'fingerprint' | 'keepsEncoding' | 'credentials' | 'unseen'>

function settingsOf(value: Value): CacheSettings {
  const { ttl, heuristic, staleWhileRevalidate, staleIfError, vary } =
    value === true ? ({} as CacheOptions) : value
  return {
    ttl: seconds(ttl) || undefined,
    heuristic: heuristic || undefined,
    staleWhileRevalidate: seconds(staleWhileRevalidate) || undefined,
    staleIfError: seconds(staleIfError) || undefined,
    vary: vary?.length ? vary.map((name) => name.toLowerCase()).sort() : undefined,
  }
}

/**
 * A rewrite() route is not cached, since a hit would skip its destination's guards.
 * The destination's own cache applies.
 */
const isCached = (route: Route): boolean =>
  route.options.cache !== undefined && acceptsMethod(route, 'GET') && handledBy(route.target) !== 'route'

const hasCache = ({ route, options, forwarding }: Site): boolean =>
  route ? isCached(route) : Boolean(options.cache && forwarding?.length)

/** Stays the same across deploys, until the route changes what it requests or from which backend. */
function fingerprint(settings: CacheSettings, site: Site): string {
  const { route, table, options } = site
  // A controller's target holds what was read of its source.
  const reached = targetsAt(site).map((target) =>
    target.kind === 'method'
      ? target.kind
      : [target, table.settings.upstreams?.[isForwarder(target) ? (target.upstream as string) : '']],
  )
  const place = route && [
    route.methods,
    route.pattern,
    route.hosts.map(({ text }) => text),
    showConditions(route.conditions),
  ]
  return createHash('sha256')
    .update(canonical([place, reached, settings, options.headers?.request, options.defaults]))
    .digest('base64url')
    .slice(0, 12)
}

const keyHeadersByTable = new WeakMap<RouteTable, string[] | undefined>()

/** The API keys of one list share an identity, so only the header that carries a key tells their holders apart. */
function keyHeadersOf(table: RouteTable): string[] | undefined {
  if (!keyHeadersByTable.has(table)) {
    const names = [table, ...table.routes]
      .map(({ options }) => (options.auth?.apiKey as { header?: unknown } | undefined)?.header)
      .flatMap((name) => (typeof name === 'string' ? name.toLowerCase() : []))
    keyHeadersByTable.set(table, names.length ? [...new Set(names)].sort() : undefined)
  }
  return keyHeadersByTable.get(table)
}

const schema = choose((input) =>
  input === true
    ? v.boolean()
    : optionalShape({
        ttl: duration,
        heuristic: v.boolean(),
        staleWhileRevalidate: duration,
        staleIfError: duration,
        vary: v.array(headerName),
      }),
)

export const cache: PolicyFeature<Value, CacheSettings> = {
  option: 'cache',
  phase: 'target',
  guard: false,
  appliesAt: ({ route }) => !route || handledBy(route.target) !== 'route' || Boolean(route.own.cache),
  variables: {
    clearCache: ({ route, table }, emitter) =>
      route
        ? undefined
        : emitter.instance(
            worker.provideClearCache,
            emitter.derived(() => queryFilters(table)),
          ),
  },
  emitOnce: (table, _build, emitter) =>
    emitter.exportFromWorker(
      'clearCache',
      'features/cache/clear',
      emitter.derived(() => queryFilters(table)),
    ),
  schema,
  describe(value) {
    const { ttl, heuristic, staleWhileRevalidate, staleIfError, vary } = settingsOf(value)
    const parts = [
      ttl ? `${ttl} s unless the response says otherwise` : 'as the response says',
      heuristic && 'or guessed from Last-Modified',
      staleWhileRevalidate && `stale for ${staleWhileRevalidate} s while revalidating`,
      staleIfError && `stale for ${staleIfError} s on an error`,
      vary && `by ${vary.join(' and ')}`,
    ]
    return parts.filter(Boolean).join(', ')
  },
  check(_value, { route, build }) {
    if (!route?.own.cache || isCached(route) || acceptsMethod(route, 'HEAD')) return
    const [why, remedy] =
      handledBy(route.target) === 'route'
        ? ['a rewrite uses the cache of the route that it leads to', 'Move it there.']
        : ['only answers to GET are kept', 'Remove it. A write clears the cache without it.']
    build.report.warn(route, new ConfigError('unused-cache', `\`cache\` has no effect here: ${why}.`, remedy))
  },
  resolve: settingsOf,
  judge(before, after) {
    const lost = after ? (before?.vary ?? []).filter((name) => !after.vary?.includes(name)) : []
    return lost.length
      ? [breaking('policy', `now shares cached responses across values of ${lost.join(' and ')}`)]
      : []
  },
  openapi: nothing,
  emit(value, site, emitter) {
    if (!hasCache(site)) return []
    emitter.uses.add('cache')
    const settings = settingsOf(value)
    return emitter.instance(worker.cache, {
      ...settings,
      fingerprint: emitter.derived(() => fingerprint(settings, site)),
      credentials: emitter.derived(() => keyHeadersOf(site.table)),
      unseen: emitter.derived(() => unseenAt(site)),
      // The project's code would expect a decoded body.
      keepsEncoding: emitter.derived(() => !mayBeHandledBy(site, 'handler', 'app', 'route') || undefined),
    })
  },
}

/** The policies below are implied by `cache`, and `diff` reports them as `cache`. */
const implied = {
  option: 'cache',
  phase: 'route',
  guard: false,
  schema,
  check: nothing,
  resolve: nothing,
  judge: notesOnly,
  openapi: nothing,
} as const

function needsWatch(site: Site): boolean {
  const mayRewrite = mayBeHandledBy(site, 'route')
  if (hasCache(site)) return Boolean(site.options.use) || mayRewrite
  return Boolean(site.options.use) && mayRewrite && cachedPrefixes(site.table).length > 0
}

/** Applies where middleware or a later alternative may still change a response after the cache has passed it on. */
export const watchMiddleware: PolicyFeature<true> = {
  ...implied,
  valueAt: (site) => needsWatch(site) || undefined,
  describe: () => [],
  emit: (_value, { options }, emitter) => emitter.instance(worker.watchMiddleware, Boolean(options.use)),
}

/** The literal segments that a route's paths start with. */
function prefixOf({ tokens }: Route): string {
  const end = tokens.findIndex(({ literal, optional }) => !literal || optional)
  const literals = (end < 0 ? tokens : tokens.slice(0, end)).map(({ literal }) => `/${literal}`)
  // Beyond ASCII, the table and the worker might not agree on lower case.
  return literals
    .join('')
    .replace(/[^ -~].*/s, '')
    .toLowerCase()
}

/** The prefixes of the paths that may be in the cache. No prefix starts with another. */
const cachedPrefixes = oncePer((table: RouteTable): string[] => {
  const prefixes: string[] = []
  const all =
    table.options.cache && table.unmatched.notFound ? [''] : table.routes.filter(isCached).map(prefixOf)
  for (const prefix of all.sort())
    if (!prefixes.length || !prefix.startsWith(prefixes.at(-1) as string)) prefixes.push(prefix)
  return prefixes
})

const queryFilters = oncePer((table: RouteTable): QueryFilters => {
  const routes = [...table.routes.filter(isCached), ...(table.options.cache ? [undefined] : [])]
  const filters = routes.flatMap((route): QueryFilters => {
    const filter = unseenAt({ route, table, options: (route ?? table).options })?.query
    return filter ? [[route ? prefixOf(route) : '', filter]] : []
  })
  return [...new Map(filters.map((each) => [canonical(each), each])).values()]
})

/** Applies to every route that accepts writes, with or without a `cache` of its own. */
export const clearAfterWrite: PolicyFeature<string[]> = {
  ...implied,
  valueAt({ route, table }) {
    const takesWrites = route
      ? route.methods.some((method) => !SAFE_METHODS.includes(method))
      : Boolean(table.unmatched.notFound || table.unmatched.methodNotAllowed)
    return takesWrites && cachedPrefixes(table).length ? cachedPrefixes(table) : undefined
  },
  describe: () => 'a successful write clears its URL',
  emit: (prefixes, { table }, emitter) =>
    emitter.instance(worker.clearAfterWrite, [prefixes, emitter.derived(() => queryFilters(table))]),
}
