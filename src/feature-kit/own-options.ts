import { OPTION_SPECS } from '../features/option-specs.ts'
import type { LoadedGroupOptions } from '../model/loaded-options.ts'
import { isRecord, type OptionSchema, validate } from '../model/option-schemas.ts'
import { ConfigError, suggest } from '../pattern/config-error.ts'

/** Checks a convention's own options, and separates them from those that it passes to its group. */
export function splitOptions<Options extends object>(
  written: Options | undefined,
  schemas: Record<string, OptionSchema>,
): [own: Options, shared: LoadedGroupOptions] {
  if (written !== undefined && !isRecord(written))
    throw new ConfigError('option', 'The options must be a plain object.', 'Write { … }.')
  const own: Record<string, unknown> = {}
  const shared: Record<string, unknown> = {}
  const ofGroups = Object.keys(OPTION_SPECS).filter((key) => OPTION_SPECS[key].levels.includes('group'))
  const known = [...new Set([...Object.keys(schemas), ...ofGroups])]
  for (const [key, value] of Object.entries(written ?? {})) {
    // An option of another level is passed on to the group, whose error says where it belongs.
    if (!known.includes(key) && !Object.hasOwn(OPTION_SPECS, key))
      throw new ConfigError('unknown-option', `There is no option "${key}" here.`, suggest(key, known))
    if (key in schemas && value !== undefined) validate(schemas[key], value, key)
    ;(key in schemas ? own : shared)[key] = value
  }
  return [own as Options, shared]
}
