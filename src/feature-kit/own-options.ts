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
  const known = [...Object.keys(schemas), ...Object.keys(OPTION_SPECS)]
  for (const [key, value] of Object.entries(written ?? {})) {
    if (!known.includes(key))
      throw new ConfigError('unknown-option', `There is no option "${key}" here.`, suggest(key, known))
    if (key in schemas && value !== undefined) validate(schemas[key], value, key)
    ;(key in schemas ? own : shared)[key] = value
  }
  return [own as Options, shared]
}
