import { variantsByRoute } from '../model/variants.ts'
import { openApiDocument } from '../openapi/document.ts'
import { type Command, EXIT, REPORT_FLAGS } from './command.ts'
import { formatDiagnostics, printJson } from './print.ts'
import { compileOrReport } from './project.ts'

export const openapi: Command = {
  usage: '',
  summary: 'Print the table as an OpenAPI 3.1 document',
  arguments: [0, 0],
  flags: REPORT_FLAGS,
  async run(_, flags) {
    const compiled = await compileOrReport(flags)
    if (!compiled) return EXIT.findings
    const { build } = compiled
    printJson(await openApiDocument(compiled.table, variantsByRoute(compiled.ranking.ordered), build))
    const omissions = build.report.diagnostics.filter(({ code }) => code === 'openapi')
    if (omissions.length) console.error(formatDiagnostics(omissions))
    return EXIT.ok
  },
}
