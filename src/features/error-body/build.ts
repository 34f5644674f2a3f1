import * as v from 'valibot'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { notesOnly, nothing, type PolicyFeature } from '../../feature-kit/feature.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/error-body/worker')

export const keepErrorBody: PolicyFeature<true> = {
  option: 'keepErrorBody',
  schema: v.boolean(),
  phase: 'route',
  // The table's middleware also runs, and may throw, where no route has matched.
  wrapsUnmatched: true,
  guard: false,
  describe: () => "a thrown HTTPException's res is sent with its own body",
  check: nothing,
  resolve: (value) => value,
  judge: notesOnly,
  openapi: nothing,
  emit(_value, _site, emitter) {
    emitter.uses.add('errorBodies')
    return emitter.instance(worker.keepErrorBody)
  },
}
