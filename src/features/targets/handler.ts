import * as v from 'valibot'
import { reference, shape } from '../../model/option-schemas.ts'
import type { TargetRule } from './rule.ts'

export interface HandlerTarget {
  kind: 'handler'
  reference: string
  /** Where the handler was named as a controller's action. */
  destination?: string
}

export const handler: TargetRule<HandlerTarget> = {
  schema: shape({ kind: v.string(), reference, destination: v.optional(v.string()) }),
  references: (target) => [target.reference],
  describe: (target) => target.reference,
  emit: (target, _route, emitter) => emitter.userCode(target.reference),
}
