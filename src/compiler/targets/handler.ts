import * as v from 'valibot'
import { reference, shape } from '../schema.ts'
import type { TargetRule } from './rule.ts'

export interface HandlerTarget {
  kind: 'handler'
  reference: string
}

export const handler: TargetRule<HandlerTarget> = {
  schema: shape({ kind: v.string(), reference }),
  references: (target) => [target.reference],
  describe: (target) => target.reference,
  emit: (target, _route, emitter) => emitter.userCode(target.reference),
}
