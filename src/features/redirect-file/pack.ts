import { type Ranking, rankVariants } from '../../analysis/rank.ts'
import type { Contents } from '../../compiler/pack/contents.ts'
import type { RouteTable, Variant } from '../../model/table.ts'
import { isRedirectFile, variantsByRoute, variantsOf } from '../../model/variants.ts'
import { contentsOf } from './build.ts'
import type { RedirectFile } from './find-rule.ts'
import { aroundRanks } from './standing.ts'
import { storeRules } from './tree.ts'

export const redirectFileVariants = ({ routes, settings }: RouteTable): Variant[] =>
  routes.filter(isRedirectFile).flatMap((route) => variantsOf(route, settings))

/** Each file's rules, and a trie that holds its route alone. */
export function packRedirectFiles(
  table: RouteTable,
  variants: Variant[],
  packTrie: (ranking: Ranking) => string,
  contents: Contents,
): RedirectFile[] {
  contents.uses.add('redirectFiles')
  return [...variantsByRoute(variants)].map(([route, own]) => ({
    code: packTrie(rankVariants(own)),
    root: storeRules(contentsOf(route.target).rules, (record) => contents.record(record)),
    standing: aroundRanks(route, table),
  }))
}
