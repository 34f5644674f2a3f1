import * as v from 'valibot'
import type { RefValue } from '../../config/controllers.ts'
import type { ControllerData } from '../../gateway/controller-method.ts'
import { isEnv, isRecord } from '../../model/option-schemas.ts'
import { Mistake } from '../../pattern/mistake.ts'
import type { Method } from '../../project/classes/read-class.ts'
import { splitReference } from '../../project/references.ts'
import { bufferLimit } from '../policies/body-limit.ts'
import { bindArguments } from './controller-arguments.ts'
import type { TargetRule } from './rule.ts'

/** One method of a controller class, as read from its source. */
export interface MethodTarget {
  kind: 'method'
  /** To the class. */
  reference: string
  className: string
  method: Method
  destination: string
  /** The values that the destination's own text lists. */
  pass?: string[]
  /** Set by `fallbacks()`. */
  fallback?: true
}

export const isRef = (value: unknown): value is RefValue => isRecord(value) && value.kind === 'ref'

const describe = ({ reference, className, method }: MethodTarget): string =>
  `${splitReference(reference)[0]}#${className}.${method.name}`

export const method: TargetRule<MethodTarget> = {
  // Only the compiler makes these.
  schema: v.unknown(),
  references: (target) => [target.reference],
  describe,
  emit(target, route, emitter) {
    const { name, access, place } = target.method
    const what = `${target.className}.${name} (${place})`
    if (access === 'private')
      throw new Mistake('target', `${what} is private.`, 'Make it public, or route another method.')
    if (access === 'protected' && !route?.options.auth) {
      throw new Mistake(
        'unguarded',
        `${what} is protected, and its route has no \`auth\`.`,
        'Add `auth` to the route, its controller or a group; or make the method private.',
      )
    }
    const data: ControllerData = {
      class: emitter.reference(target.reference),
      method: name,
      arguments: bindArguments(target, route),
      dependencies: ((route ?? emitter.table).options.dependencies ?? []).map((value) =>
        isEnv(value)
          ? { env: value.name }
          : isRef(value)
            ? { export: emitter.reference(value.reference) }
            : { value },
      ),
      limit: bufferLimit(route),
    }
    return emitter.step('gateway/controller-method#controllerMethod', data)
  },
}
