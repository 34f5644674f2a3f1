import * as v from 'valibot'
import type { BuiltTarget } from '../../config/targets.ts'
import { alternativesOf } from '../../feature-kit/alternatives.ts'
import { noBackends } from '../../feature-kit/backend.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import type { TargetFeature } from '../../feature-kit/feature.ts'
import { byPosition, rerouted } from '../../feature-kit/resolving.ts'
import { integer, matching, shape } from '../../model/option-schemas.ts'
import type { Route, RouteTable } from '../../model/table.ts'
import { templatesOf } from '../../upstream/build/upstream-path.ts'
import type { RewriteTarget } from './options.ts'
import type { RewriteData } from './worker.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/rewrite/worker')

/** The rewrites that a target is, or holds among its own targets. */
export const rewritesIn = (target: BuiltTarget | undefined): RewriteTarget[] =>
  (target ? alternativesOf(target) : []).filter((part): part is RewriteTarget => part.kind === 'rewrite')

export function rewriteData(
  { path: written, status }: RewriteTarget,
  route: Route | undefined,
  { settings }: RouteTable,
): RewriteData {
  return { ...templatesOf({ path: settings.basePath + written.replace(/^\/?/, '/') }, route), status }
}

export const rewrite: TargetFeature<RewriteTarget> = {
  handledBy: 'route',
  schema: shape({
    kind: v.string(),
    path: matching(
      /^(?!([a-z]+:)?\/\/|(.*\/)?\.\.?([/?]|$))[^#]+$/is,
      "a path of this table such as '/new/{id}', without dot segments (another server needs proxy())",
    ),
    status: v.optional(integer(400, 599)),
  }),
  describe: ({ path, status }) => `rewrite(${path}${status ? `, ${status}` : ''})`,
  check: (target, { route, table }) => void rewriteData(target, route, table),
  resolve(target, site) {
    const { path, query, status } = rewriteData(target, site.route, site.table)
    return { path: byPosition(path, site), query: byPosition(query, site), status }
  },
  // A rewrite passes its destination's guards, and check.ts compares those with the rewriting route's.
  backends: noBackends,
  judge: rerouted,
  openapi({ path, status = 200 }, _site, operation) {
    operation.successes = {
      [status]: { description: `The answer of ${path}.`, content: { '*/*': { schema: {} } } },
    }
  },
  emit(target, { route, table }, emitter) {
    emitter.uses.add('rewrites').add('rawValues')
    return emitter.instance(worker.rewrite, rewriteData(target, route, table))
  },
}
