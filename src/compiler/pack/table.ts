import type { Ranking } from '../../analysis/rank.ts'
import { emitStages } from '../../features/policies/index.ts'
import { destinationOf, emitTarget, readTarget } from '../../features/targets/index.ts'
import { withinLimit } from '../../model/limits.ts'
import { type Parameter, parametersOf, RANK, type Route, type Variant } from '../../model/table.ts'
import type { App } from '../../runtime/dispatch.ts'
import type { Capture, LeafRecord, RouteDetails, Table } from '../../runtime/format.ts'
import type { UnmatchedData } from '../../runtime/unmatched.ts'
import { packTrie } from './code.ts'
import type { Emitter } from './contents.ts'
import { ParamsFunction } from './params-function.ts'
import { buildTrie } from './trie.ts'

export interface PackedTable {
  table: Omit<Table, 'converters'>
  /** The source of the table's `MakeParams`. */
  params: string
  app: App
}

function captureRecord(
  { name, number, parse, split, inHost, segments, separator }: Parameter,
  emitter: Emitter,
): string | Capture {
  if (!(number || parse || split || inHost || segments)) return name
  if (segments || separator) emitter.uses.add('namedSegments')
  emitter.uses.add('conversions')
  return {
    name,
    number,
    parse: parse ? emitter.converters.of(parse) : undefined,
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
  return isSimple && !host && (spelled.join('') || '/') === route.pattern
}

function detailsRecord(variant: Variant, emitter: Emitter): number {
  const { name, pattern, options } = variant.route
  const isImplied = impliesPattern(variant)
  const defaults =
    options.defaults || variant.implied ? { ...options.defaults, ...variant.implied } : undefined
  if (isImplied) emitter.uses.add('impliedPatterns')

  const details: RouteDetails = {
    name,
    pattern: isImplied ? undefined : pattern,
    meta: options.meta,
    defaults,
    destination: destinationOf(variant.route),
    preflight: options.cors && true,
    index: emitter.marksRoutes ? variant.route.index : undefined,
  }
  return Object.values(details).some((value) => value !== undefined) ? emitter.records.add(details) : 0
}

function emitApp(emitter: Emitter): App {
  const { table, build, uses } = emitter
  const { onError, caseSensitive, mergeSlashes, trailingSlash } = table.settings
  const data: UnmatchedData = {}
  for (const key of ['notFound', 'methodNotAllowed'] as const) {
    const subject = { ...table, label: key }
    const written = table.settings[key]
    if (written)
      data[key] = build.report.attempt(subject, () =>
        emitTarget(readTarget(written, table.options, subject, build), undefined, emitter),
      )
  }
  if (onError) uses.add('onError')
  if (!caseSensitive) uses.add('ignoreCase')
  if (mergeSlashes) uses.add('mergeSlashes')
  if (trailingSlash !== 'ignore') uses.add('strictSlash')
  if (trailingSlash === 'redirect') uses.add('redirectSlash')
  const stages = build.report.attempt(table, () => emitStages(table.options, undefined, emitter)) ?? 0
  return {
    unmatched: [emitter.step('runtime/unmatched#unmatched', data), stages],
    onError: onError ? emitter.userCode(onError) : undefined,
  }
}

/** Packs the routes, their targets and their stages into the worker's table. */
export function emitTable(ranking: Ranking, emitter: Emitter): PackedTable {
  const { records, uses, table, build } = emitter
  const methods = [...new Set(['*', ...table.routes.flatMap((route) => route.methods)])]
  withinLimit(methods.length - 1, 'methods', 'different methods in a table', 'Use all() for the rare ones.')

  const stored = ranking.ordered.map((variant) => {
    const parameters = parametersOf(variant.host ? [...variant.tokens, variant.host] : variant.tokens)
    // Splitting a rest serves `args` alone. A proxy never reads them, though `explain` shows them.
    const needsArgs = variant.route.target.kind !== 'proxy' || emitter.marksRoutes
    const own = parameters.map((parameter) =>
      captureRecord(needsArgs ? parameter : { ...parameter, split: false }, emitter),
    )
    // A group of a regular expression may take no part, and then has no key.
    const isPlain = !variant.implied && !variant.route.options.defaults && !variant.tokens.at(-1)?.regex
    return { variant, own, names: isPlain && own.every((each) => typeof each === 'string') ? own : undefined }
  })
  const params = new ParamsFunction(stored.flatMap(({ names }) => (names ? [names] : [])))
  const steps = new Map<Route, [target: number, stages: number]>()
  for (const route of table.routes) {
    steps.set(route, [
      build.report.attempt(route, () => emitTarget(route.target, route, emitter)) ?? 0,
      build.report.attempt(route, () => emitStages(route.options, route, emitter)) ?? 0,
    ])
  }
  const leaves = new Map<Variant, number>()
  for (const { variant, own, names } of stored) {
    const list = names && params.caseFor(names)
    const leaf: LeafRecord = [
      ...(steps.get(variant.route) as [number, number]),
      detailsRecord(variant, emitter),
      own.map((each) => records.add(each)),
    ]
    if (list) leaf.push(list)
    leaves.set(variant, records.add(leaf))
  }

  const app = emitApp(emitter)
  const leafRecord = (variant: Variant): number => leaves.get(variant) as number
  const code = packTrie(buildTrie(ranking), { records, uses, methods, leafRecord })
  const basePath = table.settings.pathFrom === 'query' ? table.settings.basePath : undefined
  if (basePath !== undefined) uses.add('pathInQuery')
  return { table: { code, records: records.text, methods, basePath }, params: params.source, app }
}
