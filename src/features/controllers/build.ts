import * as v from 'valibot'
import { bufferLimit } from '../../feature-kit/buffer-limit.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import type { TargetFeature } from '../../feature-kit/feature.ts'
import { resolveCode } from '../../feature-kit/resolving.ts'
import type { JsonSchema } from '../../json-schema/walk.ts'
import { isEnv, isRecord } from '../../model/option-schemas.ts'
import type { ActionTarget, Route } from '../../model/table.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import { splitReference } from '../../project/references.ts'
import type { ArgumentType } from './argument-types.ts'
import { bindArguments, isChecked, passedValues } from './bind-arguments.ts'
import type { Method } from './classes/read-class.ts'
import { judgeMethods, placed, type ResolvedMethod } from './compare-methods.ts'
import { controllerTarget } from './destinations.ts'
import type { RefValue } from './options.ts'
import type { ControllerData } from './worker.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/controllers/worker')

/** One method of a controller class, as read from its source. */
export interface MethodTarget extends ActionTarget {
  kind: 'method'
  /** The reference to the class. */
  reference: string
  className: string
  classId: string
  method: Method
  destination: string
  /** The values that the destination's own text lists. */
  pass?: string[]
}

export const isRef = (value: unknown): value is RefValue => isRecord(value) && value.kind === 'ref'

const describe = ({ reference, className, method }: MethodTarget): string =>
  `${splitReference(reference)[0]}#${className}.${method.name}`

function argumentSchema({ types, values, items }: ArgumentType): JsonSchema {
  const own: Record<string, JsonSchema> = {
    list: { type: 'array', items: items && argumentSchema(items) },
    date: { type: 'string', format: 'date-time' },
    bigint: { type: 'integer' },
  }
  const choices = [...types.map((type) => own[type] ?? { type }), ...(values ? [{ enum: values }] : [])]
  return choices.length > 1 ? { anyOf: choices } : (choices[0] ?? {})
}

/** What a controller's method takes from the query and the body. */
function methodSchemas(
  target: MethodTarget,
  route: Route,
  hasBody: boolean,
): { query?: JsonSchema; body?: JsonSchema } {
  const free = bindArguments(target, route).filter(
    (each) => !(each.keys || each.context || each.rest || each.validated) && each.segment === undefined,
  )
  const schemaOf = (list: typeof free): JsonSchema | undefined =>
    list.length
      ? {
          type: 'object',
          properties: Object.fromEntries(list.map((each) => [each.name, argumentSchema(each)])),
          required: list.filter((each) => !each.optional).map((each) => each.name),
        }
      : undefined
  const inBody = free.filter((each) => hasBody && (!each.optional || each.types.includes('object')))
  return { query: schemaOf(free.filter((each) => !inBody.includes(each))), body: schemaOf(inBody) }
}

export const controllerMethod: TargetFeature<MethodTarget, ResolvedMethod> = {
  handledBy: 'handler',
  // Only the compiler makes these.
  schema: v.unknown(),
  readShorthand: controllerTarget,
  references: (target) => [target.reference],
  passedValues,
  describe,
  check(target, { route, subject, build }) {
    const { name, access, unknownAccess, place, parameters } = target.method
    const what = `${target.className}.${name} (${place})`
    if (unknownAccess !== undefined) {
      const message = `"@access ${unknownAccess}", which covers ${what}, is not known.`
      throw new ConfigError('access', message, suggest(unknownAccess, ['public', 'protected', 'private']))
    }
    if (access === 'private')
      throw new ConfigError('target', `${what} is private.`, 'Make it public, or route another method.')
    if (access === 'protected' && !route?.options.auth) {
      throw new ConfigError(
        'unguarded',
        `${what} is protected, and its route has no \`auth\`.`,
        'Add `auth` to the route, its controller or a group; or make the method private.',
      )
    }
    for (const [index, argument] of bindArguments(target, route).entries()) {
      const { unreadType } = parameters[index]
      if (!unreadType || isChecked(argument, route)) continue
      const message = `The type \`${unreadType}\` of the parameter "${argument.name}" of ${what} cannot be read, so its value is neither checked nor converted.`
      const remedy =
        'Spell the type out, give the route a schema that names the parameter, or declare it `unknown`.'
      build.report.warn(subject, new ConfigError('unread-type', message, remedy))
    }
  },
  resolve: (target, site) => ({
    class: resolveCode(target.reference, site),
    method: target.method.name,
    dependencies: (site.options.dependencies ?? []).map((value) =>
      isRef(value) ? { export: resolveCode(value.reference, site) } : value,
    ),
    arguments: bindArguments(target, site.route).map((argument) => placed(argument, site)),
  }),
  backends: (target) => [{ declaration: target.method.id }],
  judge: judgeMethods,
  async openapi(target, { route, options }, operation) {
    const implied = methodSchemas(target, route as Route, operation.hasBody)
    for (const part of ['query', 'body'] as const)
      if (implied[part] && !options[part]) await operation.addSchema(part, implied[part])
  },
  emitChecks(target, { route }, emitter) {
    const signature = { arguments: bindArguments(target, route), limit: bufferLimit(route) }
    return signature.arguments.length ? [emitter.instance(worker.controllerArguments, signature)] : []
  },
  emit(target, { route, options }, emitter) {
    const data: ControllerData = {
      class: emitter.reference(target.reference),
      method: target.method.name,
      arguments: bindArguments(target, route),
      dependencies: (options.dependencies ?? []).map((value) =>
        isEnv(value)
          ? { env: value.name }
          : isRef(value)
            ? { export: emitter.reference(value.reference) }
            : { value },
      ),
      limit: bufferLimit(route),
    }
    emitter.uses.add('heldBodies')
    return emitter.instance(worker.controllerMethod, data)
  },
}
