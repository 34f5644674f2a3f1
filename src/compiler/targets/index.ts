import type { BuiltTarget } from '../../config/targets.ts'
import { Mistake } from '../../pattern/mistake.ts'
import type { Subject } from '../diagnostics.ts'
import type { Emitter } from '../emit/emitter.ts'
import { refuseCode } from '../expand/plain-data.ts'
import type { Build, Route } from '../model.ts'
import { isRecord, validate } from '../schema.ts'
import { handler } from './handler.ts'
import { mount } from './mount.ts'
import { proxy } from './proxy.ts'
import { redirect } from './redirect.ts'
import { respond } from './respond.ts'
import type { TargetRule } from './rule.ts'

const TARGETS = new Map<unknown, TargetRule>(Object.entries({ handler, respond, redirect, proxy, mount }))

/** Checks a target as written. A reference becomes a target of the kind `handler`. */
export function readTarget(written: unknown, subject: Subject, { references }: Build): BuiltTarget {
  refuseCode(written, 'The target', references)
  const target = typeof written === 'string' ? { kind: 'handler', reference: written } : written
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
