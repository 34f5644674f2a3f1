import * as v from 'valibot'
import { noBackends } from '../../feature-kit/backend.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { notesOnly, nothing, type TargetFeature } from '../../feature-kit/feature.ts'
import type { Subject } from '../../model/diagnostics.ts'
import { shape, text } from '../../model/option-schemas.ts'
import { oncePer } from '../../model/remembered.ts'
import type { Options, Route } from '../../model/table.ts'
import { readRules } from './read.ts'
import { aroundRanks, routeSortKey } from './sort-key.ts'
import { storeRules } from './tree.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/redirect-file/worker')

export interface RedirectFileTarget {
  kind: 'redirectFile'
  /** Relative to the config's folder. */
  file: string
  text: string
}

export const contentsOf = oncePer((target: Route['target']) => readRules((target as RedirectFileTarget).text))

const rulesByLine = oncePer(
  (target: Route['target']) => new Map(contentsOf(target).rules.map((rule) => [rule.line, rule])),
)

/** A line of a file, with the options that say which warnings are `intended` there. */
export const ruleSubject = (
  { target, options }: Route,
  { line, source }: { line: number; source?: string },
): Subject & { options: Options } => ({
  source: { file: (target as RedirectFileTarget).file, line },
  label: source,
  options,
})

/**
 * The target of the one route that represents a whole file.
 * That route is not ranked with the others, so its rules are checked by check.ts, and compared by diff.ts.
 */
export const redirectFile: TargetFeature<RedirectFileTarget> = {
  handledBy: 'route',
  schema: shape({ kind: v.string(), file: text, text: v.string() }),
  describe(target) {
    const { length } = contentsOf(target).rules
    return `redirects(${target.file}, ${length} rule${length === 1 ? '' : 's'})`
  },
  ruleAt(target, line) {
    const rule = rulesByLine(target).get(line)
    if (!rule) return undefined
    const { origin = '', source, destination, status } = rule
    return {
      source: { file: target.file, line },
      pattern: origin + source,
      target: status === 200 ? `rewrite(${destination})` : `redirect(${destination}, ${status})`,
    }
  },
  check: nothing,
  resolve: (target) =>
    contentsOf(target).rules.map(({ origin = '', source, destination, status }) => [
      origin + source,
      destination,
      status,
    ]),
  backends: noBackends,
  judge: notesOnly,
  openapi: nothing,
  leafDetails: ({ variant, table }) => ({ sortKey: routeSortKey(variant, table) }),
  emitMatcher: (tries, table, emitter) =>
    emitter.instance(
      worker.findRule,
      tries.map(([route, code]) => ({
        code,
        root: storeRules(contentsOf(route.target).rules, (record) => emitter.record(record)),
        sortKey: aroundRanks(route, table),
      })),
    ),
  emit(target, _site, emitter) {
    if (contentsOf(target).rules.some(({ status }) => status === 200)) emitter.uses.add('rewrites')
    return emitter.instance(worker.redirectFile, null)
  },
}
