import type { Ranking } from '../../analysis/rank.ts'
import { rankVariants } from '../../analysis/rank.ts'
import { siteOf } from '../../feature-kit/feature.ts'
import { featureOf, unmatchedSite } from '../../features/targets.ts'
import type { Route } from '../../model/table.ts'
import { methodsOf, type RouteTable, type Variant } from '../../model/table.ts'
import { variantsOf } from '../../model/variants.ts'
import type { Build } from '../../project/build.ts'
import type { App } from '../../runtime/dispatch.ts'
import type { Table } from '../../runtime/format.ts'
import { packVariables, settingVariables } from '../context-variables.ts'
import { packTrie } from './code.ts'
import { Contents } from './contents.ts'
import { type LeafOptions, packLeaves } from './leaves.ts'
import { Names } from './names.ts'
import { packApp } from './sites.ts'
import { buildTrie } from './trie.ts'

export interface PackedTable {
  table: Omit<Table, 'converters'>
  /** The source of the table's `MakeParams`. */
  params: string
  app: App
  /** The statements that set the context variables. */
  provide: string[]
  contents: Contents
}

export interface PackOptions extends LeafOptions {
  /** The table's OpenAPI document, if a route serves it. */
  openApi?: object
}

/** Packs the routes of a checked table, with their targets and policies, into the worker's table. */
export function packTable(
  table: RouteTable,
  ranking: Ranking,
  build: Build,
  options: PackOptions = {},
): PackedTable {
  const contents = new Contents(build.references, options.openApi)
  const { records, uses } = contents
  const methods = methodsOf(table)

  const unranked = table.routes.filter((route) => featureOf(route.target).emitMatcher)
  const apart = new Map(unranked.map((route) => [route, variantsOf(route, table.settings)]))
  const { leaves, params } = packLeaves(
    [...ranking.ordered, ...[...apart.values()].flat()],
    table,
    build,
    contents,
    options,
  )
  const app = packApp(unmatchedSite(table, build), contents)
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
  if (unranked.length) {
    const tries = [...apart].map(([route, variants]): [Route, string] => [
      route,
      pack(rankVariants(variants)),
    ])
    app.secondMatcher = featureOf(unranked[0].target).emitMatcher?.(tries, table, contents)
    uses.add('secondMatcher')
  }
  const basePath = table.settings.pathFrom === 'query' ? table.settings.basePath : undefined
  if (basePath !== undefined) uses.add('pathInQuery')
  const variables = options.variables ?? []
  const provide = settingVariables(variables, packVariables(variables, siteOf(table, build), contents))
  return {
    provide,
    table: { code, records: records.text, methods, words, basePath },
    params,
    app,
    contents,
  }
}
