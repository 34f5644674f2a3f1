import * as v from 'valibot'
import { declarationOf } from '../../feature-kit/backend.ts'
import { nothing, type TargetFeature } from '../../feature-kit/feature.ts'
import { rerouted, resolveCode } from '../../feature-kit/resolving.ts'
import { reference, shape } from '../../model/option-schemas.ts'
import type { HandlerTarget } from '../../model/table.ts'

export const handler: TargetFeature<HandlerTarget> = {
  handledBy: 'handler',
  schema: shape({ kind: v.string(), reference, destination: v.optional(v.string()) }),
  references: (target) => [target.reference],
  describe: (target) => target.reference,
  check: nothing,
  resolve: (target, site) => resolveCode(target.reference, site),
  backends: (target, site) => [{ declaration: declarationOf(target.reference, site) }],
  judge: rerouted,
  openapi: nothing,
  emit: (target, _site, emitter) => emitter.userCode(target.reference),
}
