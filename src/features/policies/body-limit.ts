import type { Size } from '../../config/values.ts'
import type { Route } from '../../model/table.ts'
import { bytes, size } from '../../model/units.ts'
import { breaking, nothing, type PolicyFeature } from '../feature.ts'

/** The most that Turnout reads of a route's body. */
export const bufferLimit = (route: Route | undefined): number => bytes(route?.options.bodyLimit ?? '1mb')

export const bodyLimit: PolicyFeature<Size, number> = {
  option: 'bodyLimit',
  schema: size,
  describe: (value) => `${bytes(value)} bytes`,
  check: nothing,
  resolve: bytes,
  judge(before = Infinity, after = Infinity) {
    if (after === Infinity) return [breaking('limit-lost', `has lost its body limit of ${before} bytes`)]
    return after < before ? [breaking('policy', `is now refused with a body over ${after} bytes`)] : []
  },
  openapi: (_value, _site, operation) => operation.mayFailWith(413),
  emit: (value, _site, emitter) => emitter.instance('bodyLimit', bytes(value)),
}
