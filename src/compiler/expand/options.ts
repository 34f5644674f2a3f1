import type { Level } from '../../feature-kit/feature.ts'
import { OPTION_SPECS } from '../../features/option-specs.ts'
import type { Subject } from '../../model/diagnostics.ts'
import type { LoadedRouteOptions } from '../../model/loaded-options.ts'
import { isRecord, validate } from '../../model/option-schemas.ts'
import type { Options } from '../../model/table.ts'
import { readTemplates } from '../../model/values.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { refuseCode } from '../../project/plain-data.ts'

const PLACES: Record<Level, string> = { table: 'defineRoutes()', group: 'a group', route: 'a route' }

const specFor = (key: string): (typeof OPTION_SPECS)[string] | undefined =>
  Object.hasOwn(OPTION_SPECS, key) ? OPTION_SPECS[key] : undefined

function checkOption(key: string, value: unknown, level: Level, subject: Subject, build: Build): void {
  const spec = specFor(key)
  if (!spec) {
    const known = Object.keys(OPTION_SPECS).filter((each) => OPTION_SPECS[each].levels.includes(level))
    throw new ConfigError(
      'unknown-option',
      `There is no option "${key}" on ${PLACES[level]}.`,
      suggest(key, known),
    )
  }
  if (!spec.levels.includes(level)) {
    const places = spec.levels.map((each) => PLACES[each]).join(' or ')
    throw new ConfigError(
      'unknown-option',
      `"${key}" is not an option of ${PLACES[level]}.`,
      `Move it to ${places}.`,
    )
  }
  if (value === false && spec.levels.length > 1) return
  refuseCode(value, key)
  validate(spec.schema, value, key)
  for (const text of spec.references?.(value as never) ?? []) if (text) build.references.note(text, subject)
}

/** Returns the valid options. Each invalid one is reported at `subjectOf(key)`. */
export function readOptions(
  written: unknown,
  level: Level,
  subjectOf: (key: string) => Subject,
  build: Build,
): LoadedRouteOptions {
  if (written === undefined) return {}
  if (!isRecord(written) || typeof written.kind === 'string') {
    const remedy = 'Write (pattern, target, { … }); middleware goes in { use: [ … ] }.'
    build.report.error(
      subjectOf(''),
      new ConfigError('option', 'The options must be a plain object.', remedy),
    )
    return {}
  }
  const valid: Record<string, unknown> = {}
  for (const [key, value] of Object.entries(written)) {
    if (value === undefined) continue
    const subject = subjectOf(key)
    build.report.attempt(subject, () => {
      const read = readTemplates(value)
      checkOption(key, read, level, subject, build)
      valid[key] = read
    })
  }
  return valid
}

/** The options in force under `outer`, given those written here. */
export function inherit(outer: Options, own: LoadedRouteOptions): Options {
  const entries = Object.entries(own)
  if (!entries.length) return outer
  const options: Record<string, unknown> = { ...outer }
  for (const [key, value] of entries) {
    const spec = OPTION_SPECS[key]
    if (value === false && !spec.keepsFalse) delete options[key]
    else if (spec.inherit === 'merge') options[key] = { ...(options[key] as object), ...(value as object) }
    else if (spec.inherit === 'concatenate') options[key] = [options[key] ?? [], value].flat()
    else if (spec.inherit === 'join') options[key] = `${options[key] ?? ''}${value}`
    else options[key] = value
  }
  return options
}
