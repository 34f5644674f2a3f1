import { segmentFits } from '../../analysis/automata/requests.ts'
import type { Report } from '../../model/diagnostics.ts'
import type { Settings, Variant } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { splitPath } from '../../pattern/native.ts'

/** Refuses routes that spell out a reserved prefix. A parameter that merely could match one is allowed. */
export function checkReserved(variants: Variant[], settings: Settings, report: Report): void {
  for (const prefix of settings.reserved ?? []) {
    const segments = [...splitPath(settings.basePath), ...splitPath(prefix)].filter(Boolean)
    for (const { tokens, route } of variants) {
      if (
        segments.every(
          (segment, index) =>
            tokens[index]?.literal !== undefined && segmentFits(tokens[index], segment, settings),
        )
      ) {
        report.error(
          route,
          new ConfigError(
            'reserved',
            `The prefix ${prefix} is reserved.`,
            'Move the route, or take the prefix out of `reserved`.',
          ),
        )
      }
    }
  }
}
