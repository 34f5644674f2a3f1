import * as v from 'valibot'
import type { MountData } from '../../gateway/mount.ts'
import { reference, shape } from '../../model/option-schemas.ts'
import { reservedHeaders } from '../policies/auth.ts'
import type { TargetRule } from './rule.ts'

export interface MountTarget {
  kind: 'mount'
  reference: string
  stripPrefix: boolean
}

export const mount: TargetRule<MountTarget> = {
  schema: shape({ kind: v.string(), reference, stripPrefix: v.boolean() }),
  references: (target) => [target.reference],
  describe: (target) => `mount(${target.reference})`,
  emit(target, route, emitter) {
    const rest = target.stripPrefix
      ? route?.parameters.findLast((parameter) => parameter.rest)?.name
      : undefined
    if (rest) emitter.uses.add('rawValues')
    const data: MountData = {
      app: emitter.reference(target.reference),
      rest,
      reserved: reservedHeaders(emitter.table) ?? {},
    }
    return emitter.step('gateway/mount#mount', data)
  },
}
