import { createHash } from 'node:crypto'
import type { Ranking } from '../../analysis/rank.ts'
import { type Site, siteOf } from '../../features/feature.ts'
import { policiesAt, RUN_ONCE } from '../../features/policies/index.ts'
import { destinationOf, featureOf, unmatchedSite } from '../../features/targets/index.ts'
import { emitContextProxy, hasOwnTerms } from '../../features/targets/proxy/context-proxy.ts'
import { routeStanding } from '../../features/targets/redirect-file/standing.ts'
import { rewritesAt } from '../../features/targets/rewrite.ts'
import { showConditions } from '../../model/conditions.ts'
import {
  methodsOf,
  type Parameter,
  parametersOf,
  RANK,
  type Route,
  type RouteTable,
  type Variant,
} from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import type { App } from '../../runtime/dispatch.ts'
import type { Capture, LeafRecord, RouteDetails, Table } from '../../runtime/format.ts'
import type { UnmatchedData } from '../../runtime/unmatched.ts'
import { packTrie } from './code.ts'
import { Contents } from './contents.ts'
import { Names } from './names.ts'
import { ParamsFunction } from './params-function.ts'
import { packRedirectFiles, redirectFileVariants } from './redirect-files.ts'
import { buildTrie } from './trie.ts'

export interface PackedTable {
  table: Omit<Table, 'converters'>
  /** The source of the table's `MakeParams`. */
  params: string
  app: App
  contents: Contents
}

export interface PackOptions {
  /** The table's OpenAPI document, if a route serves it. */
  openApi?: object
  /** Whether each leaf says which route it is. */
  marksRoutes?: boolean
  /** Whether the project's code may read `c.var.proxy`. */
  providesProxy?: boolean
}

function captureRecord(
  { name, number, parse, split, inHost, segments, separator }: Parameter,
  contents: Contents,
): string | Capture {
  if (!(number || parse || split || inHost || segments)) return name
  if (segments || separator) contents.uses.add('namedSegments')
  contents.uses.add('conversions')
  return {
    name,
    number,
    parse: parse ? contents.converters.of(parse) : undefined,
    split: split || undefined,
    host: inHost || undefined,
    segments,
    separator,
  }
}

/** Whether runtime/implied-pattern.ts would spell the pattern exactly as it was written. */
function impliesPattern({ tokens, host, route }: Variant): boolean {
  const isSimple = tokens.every(
    (token) => token.rank === RANK.literal || (token.rank === RANK.plain && !token.mayBeEmpty),
  )
  const spelled = tokens.map((token) => `/${token.literal ?? `{${(token.pieces[0] as Parameter)?.name}}`}`)
  return isSimple && !host && !route.conditions.length && (spelled.join('') || '/') === route.pattern
}

function detailsRecord(
  variant: Variant,
  site: Site,
  contents: Contents,
  { marksRoutes, providesProxy }: PackOptions,
): number {
  const { pattern, options, conditions } = variant.route
  const isImplied = impliesPattern(variant)
  const defaults =
    options.defaults || variant.implied ? { ...options.defaults, ...variant.implied } : undefined
  if (isImplied) contents.uses.add('impliedPatterns')

  const details: RouteDetails = {
    pattern: isImplied ? undefined : pattern,
    meta: options.meta,
    defaults,
    destination: destinationOf(variant.route),
    when: conditions.length
      ? createHash('sha256').update(showConditions(conditions)).digest('base64url').slice(0, 12)
      : undefined,
    preflight: options.cors && true,
    preflightPolicies: packPreflight(site, contents),
    standing: routeStanding(variant, site.table),
    proxy: providesProxy && hasOwnTerms(site) ? emitContextProxy(site, contents) : undefined,
    index: marksRoutes ? variant.route.index : undefined,
  }
  return Object.values(details).some((value) => value !== undefined) ? contents.records.add(details) : 0
}

/** The record that lists a site's policies, or 0 if it has none. */
function packPolicies(site: Site, contents: Contents): number {
  const runOnce: number[][] = []
  const instances = policiesAt(site).flatMap(([policy, value]) => {
    const own = [contents.withSecrets(() => policy.emit(value, site, contents))].flat()
    if (site.forwarding?.length !== 1 || policy.wrapsUnmatched) {
      if (RUN_ONCE.includes(policy)) runOnce.push(own)
      return own
    }
    const notFound = site.forwarding[0] === 'notFound'
    return own.map((each) => contents.instance('whenForwarded', { policy: each, notFound }))
  })
  if (!instances.length) return 0
  contents.uses.add('policies')
  const record = contents.records.add(instances)
  if (rewritesAt(site)) contents.runOnce[record] = runOnce
  return record
}

/** Lets a group's or route's own middleware, which may be Hono's `cors()`, see a preflight. */
function packPreflight(site: Site, contents: Contents): number | undefined {
  const { cors, use } = site.options
  if (cors || !use || use === site.table.options.use) return undefined
  contents.uses.add('preflight')
  const instances = policiesAt(site)
    .filter(([policy]) => policy.wrapsUnmatched)
    .flatMap(([policy, value]) => contents.withSecrets(() => policy.emit(value, site, contents)))
  return contents.records.add([contents.instance('headersOnly'), ...instances])
}

function packApp(site: Site, contents: Contents): App {
  const { uses } = contents
  const { onError, caseSensitive, mergeSlashes, trailingSlash } = site.table.settings
  const data: UnmatchedData = {}
  for (const key of ['notFound', 'methodNotAllowed'] as const) {
    const target = site.table.unmatched[key]
    if (target) data[key] = contents.withSecrets(() => featureOf(target).emit(target, site, contents))[0]
  }
  if (onError) uses.add('onError')
  if (!caseSensitive) uses.add('ignoreCase')
  if (mergeSlashes) uses.add('mergeSlashes')
  if (trailingSlash !== 'ignore') uses.add('strictSlash')
  if (trailingSlash === 'redirect') uses.add('redirectSlash')
  const policies = packPolicies(site, contents)
  return {
    unmatched: [contents.instance('unmatched', data), policies],
    runOnce: uses.has('rewrites') ? contents.runOnce : undefined,
    onError: onError ? contents.userCode(onError) : undefined,
  }
}

/** Packs the routes of a checked table, with their targets and policies, into the worker's table. */
export function packTable(
  table: RouteTable,
  ranking: Ranking,
  build: Build,
  { openApi, marksRoutes = false, providesProxy }: PackOptions = {},
): PackedTable {
  const contents = new Contents(build.references, openApi)
  const { records, uses } = contents
  const methods = methodsOf(table)

  const ofFiles = redirectFileVariants(table)
  const stored = [...ranking.ordered, ...ofFiles].map((variant) => {
    const parameters = parametersOf(variant.host ? [...variant.tokens, variant.host] : variant.tokens)
    // Splitting a rest serves `args` alone. A proxy never reads them, though `explain` shows them.
    const needsArgs = variant.route.target.kind !== 'proxy' || marksRoutes
    const own = parameters.map((parameter) =>
      captureRecord(needsArgs ? parameter : { ...parameter, split: false }, contents),
    )
    // A group of a regular expression may take no part, and then has no key.
    const isPlain = !variant.implied && !variant.route.options.defaults && !variant.tokens.at(-1)?.regex
    return { variant, own, names: isPlain && own.every((each) => typeof each === 'string') ? own : undefined }
  })
  const params = new ParamsFunction(stored.flatMap(({ names }) => (names ? [names] : [])))
  const instances = new Map<Route, [target: number, policies: number]>()
  for (const route of table.routes) {
    const site = siteOf(table, build, route)
    instances.set(route, [
      contents.withSecrets(() => featureOf(route.target).emit(route.target, site, contents))[0],
      packPolicies(site, contents),
    ])
  }
  const leaves = new Map<Variant, number>()
  for (const { variant, own, names } of stored) {
    const list = names && params.caseFor(names)
    const leaf: LeafRecord = [
      ...(instances.get(variant.route) as [number, number]),
      detailsRecord(variant, siteOf(table, build, variant.route), contents, { marksRoutes, providesProxy }),
      own.map((each) => records.add(each)),
    ]
    if (list) leaf.push(list)
    leaves.set(variant, records.add(leaf))
  }

  const app = packApp(unmatchedSite(table, build), contents)
  if (providesProxy) app.proxy = emitContextProxy(siteOf(table, build), contents)
  const routeNames = new Names(table.routes.flatMap((route) => route.name ?? []))
  const { words } = routeNames
  if (words) uses.add('names')
  const leafNumbers = (variant: Variant): number[] => [
    leaves.get(variant) as number,
    ...routeNames.spell(variant.route.name),
  ]
  const pack = (ranked: Ranking): string =>
    packTrie(buildTrie(ranked), { records, uses, methods, leafNumbers })
  const code = pack(ranking)
  if (ofFiles.length) app.redirectFiles = packRedirectFiles(table, ofFiles, pack, contents)
  const basePath = table.settings.pathFrom === 'query' ? table.settings.basePath : undefined
  if (basePath !== undefined) uses.add('pathInQuery')
  return {
    table: { code, records: records.text, methods, words, basePath },
    params: params.source,
    app,
    contents,
  }
}
