import { createHash } from 'node:crypto'
import { type Site, siteOf } from '../../feature-kit/feature.ts'
import { FEATURES } from '../../features/all.ts'
import { handledBy } from '../../features/targets.ts'
import { showConditions } from '../../model/conditions.ts'
import {
  destinationOf,
  type Parameter,
  parametersOf,
  RANK,
  type Route,
  type RouteTable,
  type Variant,
} from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import type { CaptureRecord, LeafRecord, RouteDetails } from '../../runtime/format.ts'
import { packVariables } from '../context-variables.ts'
import type { Contents } from './contents.ts'
import { ParamsFunction } from './params-function.ts'
import { holdsQueue, packPolicies, packPreflight, packSlashRedirect, packTarget } from './sites.ts'

export interface LeafOptions {
  /** Whether each leaf says which route it is. */
  marksRoutes?: boolean
  /** The context variables that the project's code may read. */
  variables?: string[]
}

function captureRecord(
  { name, number, parse, split, inHost, segments, separator }: Parameter,
  contents: Contents,
): string | CaptureRecord {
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
  { marksRoutes, variables = [] }: LeafOptions,
): number {
  const { pattern, options, conditions } = variant.route
  const isImplied = impliesPattern(variant)
  const defaults =
    options.defaults || variant.implied ? { ...options.defaults, ...variant.implied } : undefined
  if (isImplied) contents.uses.add('impliedPatterns')

  const ofFeatures: RouteDetails = Object.assign(
    {},
    ...FEATURES.map((each) => each.leafDetails?.({ ...site, variant })),
  )
  const details: RouteDetails = {
    pattern: isImplied ? undefined : pattern,
    meta: options.meta,
    defaults,
    destination: destinationOf(variant.route),
    when: conditions.length
      ? createHash('sha256').update(showConditions(conditions)).digest('base64url').slice(0, 12)
      : undefined,
    ...ofFeatures,
    preflightPolicies: ofFeatures.preflight ? undefined : packPreflight(site, contents),
    redirectPolicies: ofFeatures.preflight && packSlashRedirect(site, contents),
    holdsQueue: holdsQueue(variant.route.target),
    variables: packVariables(variables, site, contents),
    index: marksRoutes ? variant.route.index : undefined,
  }
  return Object.values(details).some((value) => value !== undefined) ? contents.records.add(details) : 0
}

/** Each variant's leaf record, and the source of the function that makes their `params`. */
export function packLeaves(
  variants: Variant[],
  table: RouteTable,
  build: Build,
  contents: Contents,
  options: LeafOptions,
): { leaves: Map<Variant, number>; params: string } {
  const { records } = contents
  const stored = variants.map((variant) => {
    const parameters = parametersOf(variant.host ? [...variant.tokens, variant.host] : variant.tokens)
    // Splitting a rest serves `args` alone. A proxy never reads them, though `explain` shows them.
    const needsArgs = handledBy(variant.route.target) !== 'upstream' || options.marksRoutes
    const own = parameters.map((parameter) =>
      captureRecord(needsArgs ? parameter : { ...parameter, split: false }, contents),
    )
    // A group of a regular expression may not participate in the match, and then has no key.
    const isPlain = !variant.implied && !variant.route.options.defaults && !variant.tokens.at(-1)?.regex
    return { variant, own, names: isPlain && own.every((each) => typeof each === 'string') ? own : undefined }
  })
  const params = new ParamsFunction(stored.flatMap(({ names }) => (names ? [names] : [])))
  const instances = new Map<Route, [target: number, policies: number]>()
  for (const route of table.routes) {
    const site = siteOf(table, build, route)
    instances.set(route, [packTarget(route.target, site, contents), packPolicies(site, contents)])
  }
  const leaves = new Map<Variant, number>()
  for (const { variant, own, names } of stored) {
    const list = names && params.caseFor(names)
    const leaf: LeafRecord = [
      ...(instances.get(variant.route) as [number, number]),
      detailsRecord(variant, siteOf(table, build, variant.route), contents, options),
      own.map((each) => records.add(each)),
    ]
    if (list) leaf.push(list)
    leaves.set(variant, records.add(leaf))
  }
  return { leaves, params: params.source }
}
