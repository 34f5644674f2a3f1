import { compile, emitFiles } from '../compiler/compile.ts'
import { OUTPUT_FOLDER } from '../compiler/emit/worker.ts'
import { writeOutput } from '../compiler/write-output.ts'
import { type Command, EXIT, type Flags, REPORT_FLAGS } from './command.ts'
import { count } from './print.ts'
import { configFile, printFindings } from './project.ts'

export async function buildProject(flags: Flags, write: boolean): Promise<number> {
  const compilation = await compile(configFile(flags))
  const { compiled } = compilation
  if (compiled) {
    const files = await emitFiles(compiled)
    if (write) writeOutput(compiled.build.root, files)
  }
  printFindings(compilation, flags)
  if (!compiled) return EXIT.findings
  const routes = count(compiled.table.routes.length, 'route')
  if (!flags.json)
    console.log(
      write ? `Compiled ${routes} into ${OUTPUT_FOLDER}/worker.js.` : `Checked ${routes}: no errors.`,
    )
  return EXIT.ok
}

export const build: Command = {
  usage: '',
  summary: `Check the table and compile it into ${OUTPUT_FOLDER}/`,
  arguments: [0, 0],
  flags: REPORT_FLAGS,
  run: (_, flags) => buildProject(flags, true),
}
