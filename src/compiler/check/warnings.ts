import type { Report, Subject } from '../../model/diagnostics.ts'
import { FINDING_CODES } from '../../model/finding-codes.ts'
import { groupBy } from '../../model/group-by.ts'
import { underStrict } from '../../model/strict.ts'
import type { Group, Route, RouteTable } from '../../model/table.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'

const UNMATCHED = /^(notFound|methodNotAllowed)(:|$)/

/** Reports each code in `intended` that no finding has, since it would accept nothing. */
export function checkIntended(table: RouteTable, report: Report): void {
  for (const holder of [table, ...table.groups, ...table.routes]) {
    for (const written of ('own' in holder ? holder.own : holder.options).intended || []) {
      const code = holder === table ? written.replace(UNMATCHED, '') : written
      if (FINDING_CODES.includes(code)) continue
      const remedy = UNMATCHED.test(code)
        ? "Write it in the table's `intended`."
        : suggest(code, FINDING_CODES)
      report.error(
        holder,
        new ConfigError(
          'option',
          `\`intended\` has "${written}", which is not a finding's code here.`,
          remedy,
        ),
      )
    }
  }
}

/** A guard that is written wrongly is left out, which makes its route look open. */
const BROKEN_GUARDS = ['option', 'unknown-option', 'missing-module', 'missing-export']

/** Drops the warnings that are `intended` where they occur. Under `strict`, the others become errors. */
export function warningJudge(table: RouteTable, { errorCodes }: Report): Report['judgeWarning'] {
  let bySource: Map<Subject['source'], (Group | Route)[]> | undefined

  function intendedAt(subject: Subject): string[] {
    // A warning from before its route was made has only the entry's source. A convention's group comes first.
    bySource ??= groupBy([...table.groups, ...table.routes], ({ source }) => source)
    const holder = 'options' in subject ? (subject as Route) : (bySource.get(subject.source)?.[0] ?? table)
    return holder.options.intended ?? []
  }

  return (warning, subject) => {
    if (intendedAt(subject).includes(warning.code)) return undefined
    if (
      ['unguarded', 'loose-path'].includes(warning.code) &&
      BROKEN_GUARDS.some((code) => errorCodes.has(code))
    )
      return undefined
    const scope = UNMATCHED.test(subject.label ?? '') ? `${subject.label}:` : ''
    return underStrict(warning, table.settings.strict, scope + warning.code)
  }
}
