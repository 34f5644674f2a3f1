import * as v from 'valibot'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { notesOnly, nothing, type PolicyFeature } from '../../feature-kit/feature.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/log/worker')

export const log: PolicyFeature<true> = {
  option: 'log',
  schema: v.boolean(),
  phase: 'request',
  guard: false,
  describe: () => 'one JSON line',
  check: nothing,
  resolve: (value) => value,
  judge: notesOnly,
  openapi: nothing,
  emit(_value, _site, emitter) {
    emitter.uses.add('outcomes')
    return emitter.instance(worker.log)
  },
}
