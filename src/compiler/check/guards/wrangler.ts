import { fits, segmentFits } from '../../../analysis/automata/requests.ts'
import { findAddress } from '../../../analysis/automata/witness.ts'
import { exampleAt } from '../../../model/address.ts'
import { groupBy } from '../../../model/group-by.ts'
import { acceptsMethod, type Group, type Route, type RouteTable } from '../../../model/table.ts'
import { ConfigError } from '../../../pattern/config-error.ts'
import { type ServedAsset, servedAssets } from '../../../project/assets.ts'
import type { Build } from '../../../project/build.ts'
import { portablePath } from '../../../project/package-files.ts'
import { type Assets, describeEnvironment, type Environment } from '../../../project/wrangler-config.ts'
import { GUARDS, type GuardPolicy, SURE_GUARDS } from './compare.ts'
import { guardedPrefixes } from './groups.ts'
import type { IngressIndex } from './ingress.ts'

/** Middleware counts only where it was put on some routes: the table's own is rarely a guard. */
const guardOf = ({ options }: Route | Group, table: RouteTable): GuardPolicy | undefined =>
  GUARDS.find(
    ({ option, guard }) =>
      options[option] !== undefined && !(guard.mayOnlyWatch && options[option] === table.options[option]),
  )

/** Returns a search for the route or group whose guard a GET of a path would have met, on any host. */
function guardsOver(table: RouteTable, ingresses: IngressIndex): (path: string) => Route | Group | undefined {
  const variants = ingresses.all.flatMap((ingress) => (ingress.unmatched ? [] : ingress.variants))
  const groups = SURE_GUARDS.flatMap((guard) => guardedPrefixes(table, variants, guard)).map(
    ([group]) => group,
  )
  const notFound = ingresses.all.find(({ unmatched }) => unmatched === 'notFound')?.route
  return (path) => {
    const winners = ingresses.winners.near(path).flatMap((variant) => {
      const sample = acceptsMethod(variant.route, 'GET') && findAddress([variant])
      if (typeof sample !== 'object' || fits(variant, { ...sample, path }) === false) return []
      return ingresses.winners.of('GET', { ...sample, path })?.route ?? []
    })
    const guarded = winners.find((route) => guardOf(route, table))
    if (guarded || winners.some(({ own }) => own.auth === false)) return guarded
    const segments = path.split('/').slice(1)
    const holdsPath = ({ tokens }: Group): boolean =>
      tokens[0].literal !== undefined &&
      tokens.every(
        (token, index) => index < segments.length && segmentFits(token, segments[index], table.settings),
      )
    const last = !winners.length && notFound && guardOf(notFound, table) ? notFound : undefined
    return groups.find(holdsPath) ?? last
  }
}

function checkAssets(
  table: RouteTable,
  assets: ServedAsset[],
  where: string,
  ingresses: IngressIndex,
  build: Build,
): void {
  const guardOver = assets.length ? guardsOver(table, ingresses) : undefined
  for (const [holder, [first, ...others]] of groupBy(assets, ({ path }) => guardOver?.(path))) {
    if (!holder) continue
    const url = exampleAt('GET', { host: '', path: first.path }, false).url
    const files = portablePath(build.root, first.file) + (others.length ? ` and ${others.length} more` : '')
    const message = `The asset ${files} of ${where} ${others.length ? 'are' : 'is'} served before the worker runs, and so without this \`${guardOf(holder, table)?.option}\`.`
    const rule = url.replace(/^(\/[^/]+\/).*/, '$1*')
    const remedy = `Set assets.run_worker_first to true, or to a list with "${rule}". A rule such as "!${url}" there keeps a file public.`
    build.report.warn(holder, new ConfigError('unguarded', message, remedy), {
      example: { method: 'GET', url },
    })
  }
}

/** Unreadable assets are left for wrangler to report, so the table still builds. */
function readAssets(assets: Assets, table: RouteTable, { report }: Build): ServedAsset[] {
  try {
    return servedAssets(assets)
  } catch (error) {
    if (!(error instanceof ConfigError || (error as NodeJS.ErrnoException).syscall)) throw error
    const message = `The assets were not checked against the guards: ${(error as Error).message}`
    report.warn(
      table,
      new ConfigError('wrangler', message, (error as ConfigError).remedy ?? 'Make them readable.'),
    )
    return []
  }
}

function checkCache(table: RouteTable, where: string, ingresses: IngressIndex, { report }: Build): void {
  const route = ingresses.all.find(
    (ingress) => acceptsMethod(ingress.route, 'GET') && guardOf(ingress.route, table),
  )?.route
  if (!route) return
  const message = `cache.enabled in ${where} answers from Cloudflare's cache before the worker runs, so a hit skips \`${guardOf(route, table)?.option}\`.`
  const remedy = "Switch it off, and use Turnout's `cache`, which stands behind the guards."
  report.warn(table, new ConfigError('wrangler-cache', message, remedy), { related: [route] })
}

/** Finds what the wrangler config lets answer before the worker, and so before any guard. */
export function checkWrangler(table: RouteTable, ingresses: IngressIndex, build: Build): void {
  const { file = '', environments = [] } = build.bindings.config ?? {}
  const where = (environment: Environment): string => describeEnvironment(file, environment)
  for (const [first] of groupBy(environments, ({ assets }) => JSON.stringify(assets)).values())
    if (first.assets)
      checkAssets(table, readAssets(first.assets, table, build), where(first), ingresses, build)
  const cached = environments.find(({ isCached }) => isCached)
  if (cached) checkCache(table, where(cached), ingresses, build)
}
