import { factoriesIn } from '../../feature-kit/emitter.ts'
import { notesOnly, nothing, type PolicyFeature } from '../../feature-kit/feature.ts'
import { writtenAt } from '../../feature-kit/written-at.ts'
import { text } from '../../model/option-schemas.ts'
import type { RouteTable } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/metrics/worker')

/** Whether the worker names each request's span. With `metrics` it does, in case tracing is switched on elsewhere. */
const namesSpans = (table: RouteTable, { bindings }: Build): boolean =>
  [table, ...table.routes].some(({ options }) => options.metrics) ||
  (bindings.config?.environments ?? []).some(
    ({ inherited }) => inherited('observability.traces.enabled') === true,
  )

export const metrics: PolicyFeature<string> = {
  option: 'metrics',
  schema: text,
  phase: 'request',
  guard: false,
  describe: (binding) => `one point in ${binding}`,
  check(binding, site) {
    site.build.bindings.require('analytics', binding, writtenAt(site, 'metrics'))
  },
  resolve: (binding) => binding,
  judge: notesOnly,
  openapi: nothing,
  emit(binding, _site, emitter) {
    emitter.uses.add('outcomes')
    return emitter.instance(worker.metrics, binding)
  },
  emitOnce(table, build, emitter) {
    if (namesSpans(table, build)) emitter.uses.add('tracing')
  },
}
