import type { Size } from '../../config/values.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, nothing, type PolicyFeature } from '../../feature-kit/feature.ts'
import { bytes, size } from '../../model/units.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/body-limit/worker')

export const bodyLimit: PolicyFeature<Size, number> = {
  option: 'bodyLimit',
  phase: 'route',
  guard: false,
  schema: size,
  describe: (value) => `${bytes(value)} bytes`,
  check: nothing,
  resolve: bytes,
  judge(before = Infinity, after = Infinity) {
    if (after === Infinity) return [breaking('limit-lost', `has lost its body limit of ${before} bytes`)]
    return after < before ? [breaking('policy', `is now refused with a body over ${after} bytes`)] : []
  },
  openapi: (_value, _site, operation) => operation.mayFailWith(413),
  emit(value, _site, emitter) {
    emitter.uses.add('heldBodies')
    return emitter.instance(worker.bodyLimit, bytes(value))
  },
}
