import type { BuiltTarget } from '../../config/targets.ts'
import { TARGETS } from '../../features/targets.ts'
import type { Subject } from '../../model/diagnostics.ts'
import { isRecord, validate } from '../../model/option-schemas.ts'
import type { Options } from '../../model/table.ts'
import { readTemplates } from '../../model/values.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { refuseCode } from '../../project/plain-data.ts'

function readShorthand(written: unknown, options: Options, build: Build): BuiltTarget | undefined {
  for (const feature of TARGETS.values()) {
    const target = feature.readShorthand?.(written, options, build)
    if (target) return target
  }
}

/** Checks a target as written. A reference becomes a target of the kind `handler`. */
export function readTarget(written: unknown, options: Options, subject: Subject, build: Build): BuiltTarget {
  const { references } = build
  refuseCode(written, 'The target')
  const read = (inner: unknown): BuiltTarget => readTarget(inner, options, subject, build)
  const target =
    (isRecord(written) ? TARGETS.get(written.kind)?.readInner?.(written, read) : undefined) ??
    readShorthand(written, options, build) ??
    (typeof written === 'string' ? { kind: 'handler', reference: written } : readTemplates(written))
  const feature = isRecord(target) ? TARGETS.get(target.kind) : undefined
  if (!feature) {
    throw new ConfigError(
      'target',
      'The target is missing, or is not one.',
      "Give a reference such as 'users#show', or respond(), redirect() or proxy().",
    )
  }
  validate(feature.schema, target, (target as BuiltTarget).kind)
  for (const text of feature.references?.(target) ?? []) references.note(text, subject)
  return target as BuiltTarget
}
