import type { Size } from '../../config/values.ts'
import type { Route } from '../../model/table.ts'
import { bytes, size } from '../../model/units.ts'
import type { StageRule } from '../feature.ts'

/** The most that Turnout reads of a route's body. */
export const bufferLimit = (route: Route | undefined): number => bytes(route?.options.bodyLimit ?? '1mb')

export const bodyLimit: StageRule<Size> = {
  option: 'bodyLimit',
  schema: size,
  describe: (value) => `${bytes(value)} bytes`,
  emit: (value, emitter) => emitter.step('gateway/body-limit#bodyLimit', bytes(value)),
}
