import { buildProject } from './build.ts'
import { type Command, REPORT_FLAGS } from './command.ts'

export const check: Command = {
  usage: '',
  summary: 'Build without writing anything',
  arguments: [0, 0],
  flags: REPORT_FLAGS,
  run: (_, flags) => buildProject(flags, false),
}
