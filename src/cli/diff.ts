import { basename, join } from 'node:path'
import { isFile } from '../project/references.ts'
import { type Change, diffTables } from '../reports/diff/diff.ts'
import { checkOut, loadOldTable } from '../reports/diff/old-table.ts'
import { Side } from '../reports/diff/side.ts'
import { type Command, EXIT, REPORT_FLAGS, WrongCall } from './command.ts'
import { showRoute } from './explain.ts'
import { count, printJson, visible } from './print.ts'
import { compileOrReport, configFile, printFindings } from './project.ts'

function format(changes: Change[]): string {
  if (!changes.length) return 'No request changes its fate.'
  const blocks = changes.map(({ breaking, example, message, before, after }) =>
    [
      `${breaking ? 'breaking' : 'note'}: ${example ? `${example.method} ${example.url}` : 'a request'} ${message}`,
      before && `  was ${showRoute(before)}`,
      after && `  now ${showRoute(after)}`,
    ]
      .flatMap((line) => (line ? visible(line) : []))
      .join('\n'),
  )
  const breaking = changes.filter((change) => change.breaking).length
  return [
    ...blocks,
    `${count(breaking, 'breaking change')}, ${count(changes.length - breaking, 'note')}.`,
  ].join('\n\n')
}

export const diff: Command = {
  usage: 'OLD',
  summary: 'List the requests whose fate has changed since a git ref or another config',
  arguments: [1, 1],
  flags: REPORT_FLAGS,
  async run([old], flags) {
    const current = await compileOrReport(flags)
    if (!current) return EXIT.findings
    const { build } = current
    const checkout = isFile(old) ? undefined : checkOut(old, build.root)
    try {
      if (!checkout && !isFile(old))
        throw new WrongCall(`"${old}" is neither a file nor a ref of this project's git repository.`)
      const name = basename(configFile(flags))
      const file = checkout ? join(checkout.root, name) : old
      if (!isFile(file)) throw new WrongCall(`There is no ${name} in ${old}.`)
      const before = await loadOldTable(file, build.root)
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
      const changes = diffTables(before, new Side(current.table, current.ranking, build))
      const breaking = changes.some((change) => change.breaking)
      if (flags.json) printJson({ breaking, changes })
      else console.log(format(changes))
      return breaking ? EXIT.findings : EXIT.ok
    } finally {
      checkout?.remove()
    }
  },
}
