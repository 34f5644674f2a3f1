import { basename, join } from 'node:path'
import { OPTION_SPECS } from '../features/option-specs.ts'
import { suggest } from '../pattern/config-error.ts'
import { isFile } from '../project/references.ts'
import { checkOut, loadOldTable } from '../reports/diff/old-table.ts'
import { diffReport } from '../reports/diff/report.ts'
import { Side } from '../reports/diff/side.ts'
import { type Command, EXIT, REPORT_FLAGS, UsageError } from './command.ts'
import { printJson } from './print.ts'
import { formatDiff } from './print-diff.ts'
import { compileOrReport, configFile, printFindings } from './project.ts'

function ignoredOptions(given: string[] = []): string[] {
  const paths = given.flatMap((each) => each.split(',')).map((each) => each.trim())
  const known = [...Object.keys(OPTION_SPECS), 'target', 'vars', 'bindings']
  const unknown = paths.map((path) => path.split('.')[0]).find((name) => !known.includes(name))
  if (unknown === undefined) return paths
  throw new UsageError(`There is no option "${unknown}" to ignore. ${suggest(unknown, known)}`)
}

export const diff: Command = {
  usage: 'OLD',
  summary: 'List the requests whose fate has changed since a git ref or another config',
  arguments: [1, 1],
  flags: { ...REPORT_FLAGS, ignore: { type: 'string', multiple: true } },
  async run([old], flags) {
    const ignore = ignoredOptions(flags.ignore as string[] | undefined)
    const current = await compileOrReport(flags)
    if (!current) return EXIT.findings
    const { build } = current
    const checkout = isFile(old) ? undefined : checkOut(old, build.root)
    try {
      if (!checkout && !isFile(old))
        throw new UsageError(`"${old}" is neither a file nor a ref of this project's git repository.`)
      const name = basename(configFile(flags))
      const file = checkout ? join(checkout.root, name) : old
      if (!isFile(file)) throw new UsageError(`There is no ${name} in ${old}.`)
      const before = await loadOldTable(file, build.root, checkout !== undefined)
      if (Array.isArray(before)) {
        printFindings(
          {
            diagnostics: before.map((each) => ({
              ...each,
              file: checkout ? `${old}:${each.file}` : each.file,
            })),
          },
          flags,
        )
        return EXIT.findings
      }
      const report = await diffReport(before, new Side(current.table, current.ranking, build), { ignore })
      if (flags.json) printJson(report)
      else console.log(formatDiff(report))
      return report.breaking ? EXIT.findings : EXIT.ok
    } finally {
      checkout?.remove()
    }
  },
}
