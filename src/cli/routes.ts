import { showMethods } from '../model/methods.ts'
import { summarise } from '../reports/route-summary.ts'
import { type Command, EXIT, REPORT_FLAGS } from './command.ts'
import { formatColumns, printJson } from './print.ts'
import { compileOrReport } from './project.ts'

export const routes: Command = {
  usage: '',
  summary: 'List every route with its target and source line',
  arguments: [0, 0],
  flags: REPORT_FLAGS,
  async run(_, flags) {
    const compiled = await compileOrReport(flags)
    if (!compiled) return EXIT.findings
    const summaries = compiled.table.routes.map(summarise)
    if (flags.json) printJson(summaries)
    else {
      const rows = summaries.map(({ methods, hosts, pattern, conditions, name, target, source }) => [
        showMethods(methods),
        hosts.join(',') + pattern + (conditions.length ? ` when ${conditions.join(' and ')}` : ''),
        name ?? '',
        target,
        source,
      ])
      console.log(formatColumns([['METHOD', 'PATTERN', 'NAME', 'TARGET', 'SOURCE'], ...rows]))
    }
    return EXIT.ok
  },
}
