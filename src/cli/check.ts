import { buildAndPrint } from './build.ts'
import { type Command, EXIT, REPORT_FLAGS } from './command.ts'
import { configFile } from './project.ts'

export const check: Command = {
  usage: '',
  summary: 'Build without writing anything',
  arguments: [0, 0],
  flags: REPORT_FLAGS,
  run: async (_, flags) =>
    (await buildAndPrint(configFile(flags), flags, 'nothing')) ? EXIT.ok : EXIT.findings,
}
