import type { Emitter } from '../../compiler/pack/contents.ts'
import type { BuiltTarget } from '../../config/targets.ts'
import type { Subject } from '../../model/diagnostics.ts'
import { isRecord, validate } from '../../model/option-schemas.ts'
import type { Build, Options, Route } from '../../model/table.ts'
import { Mistake } from '../../pattern/mistake.ts'
import { refuseCode } from '../../project/plain-data.ts'
import { controllerTarget } from './controller-destinations.ts'
import { type MethodTarget, method } from './controller-method.ts'
import { handler } from './handler.ts'
import { mount } from './mount.ts'
import { openapiDocument } from './openapi-document.ts'
import { proxy } from './proxy/proxy.ts'
import { redirect } from './redirect.ts'
import { respond } from './respond.ts'
import type { TargetRule } from './rule.ts'

const TARGETS = new Map<unknown, TargetRule>(
  Object.entries({ handler, method, respond, redirect, proxy, mount, openapiDocument }),
)

/** Checks a target as written. A reference becomes a target of the kind `handler`. */
export function readTarget(written: unknown, options: Options, subject: Subject, build: Build): BuiltTarget {
  const { references } = build
  refuseCode(written, 'The target', references)
  const target =
    controllerTarget(written, options, build) ??
    (typeof written === 'string' ? { kind: 'handler', reference: written } : written)
  const rule = isRecord(target) ? TARGETS.get(target.kind) : undefined
  if (!rule) {
    throw new Mistake(
      'target',
      'The target is missing, or is not one.',
      "Give a reference such as 'users#show', or respond(), redirect() or proxy().",
    )
  }
  validate(rule.schema, target, (target as BuiltTarget).kind)
  for (const text of rule.references?.(target as never) ?? []) references.note(text, subject)
  return target as BuiltTarget
}

export const describeTarget = (target: BuiltTarget): string =>
  TARGETS.get(target.kind)?.describe(target as never) ?? ''

export const emitTarget = (target: BuiltTarget, route: Route | undefined, emitter: Emitter): number =>
  TARGETS.get(target.kind)?.emit(target as never, route, emitter) ?? 0

export const destinationOf = ({ target }: Route): string | undefined => (target as MethodTarget).destination

/** A route of `fallbacks()` yields to any other, and may be hidden altogether. */
export const isFallback = ({ target }: Route): boolean => (target as MethodTarget).fallback === true
