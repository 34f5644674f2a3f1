import { placeOf } from '../model/diagnostics.ts'
import { callingWrangler } from '../project/calling-wrangler.ts'
import { OUTPUT_FOLDER } from '../project/references.ts'
import { type BuildMode, type BuildResult, buildProject } from '../setup/build-project.ts'
import { type Command, EXIT, type Flags, REPORT_FLAGS } from './command.ts'
import { count } from './print.ts'
import { configFiles, inProject, printFindings } from './project.ts'

function printOutcome(outcome: BuildResult, flags: Flags, writes: BuildMode['writes']): void {
  printFindings(outcome, flags)
  if (!outcome.compiled || flags.json) return
  const routes = count(outcome.compiled.table.routes.length, 'route')
  const { configRun } = outcome.compiled.build.references
  if (configRun) {
    const { cause } = configRun
    const why = cause ? `${cause.reason} (${placeOf(cause.source)})` : "`inlineCode` is 'run'"
    console.log(`The worker will run the config in its first request, because ${why}.`)
  }
  console.log(
    writes === 'nothing'
      ? `Checked ${routes}: no errors.`
      : `Compiled ${routes} into ${OUTPUT_FOLDER}/worker.js.`,
  )
}

/** Builds a config, prints what was found, and says whether it passed. */
export async function buildAndPrint(
  file: string,
  flags: Flags,
  writes: BuildMode['writes'],
): Promise<boolean> {
  const outcome = await inProject(file, flags, () => buildProject(file, { writes, advises: true }))
  printOutcome(outcome, flags, writes)
  return Boolean(outcome.compiled)
}

async function watch(file: string, flags: Flags): Promise<number> {
  const { watchProject } = await import('../setup/watch.ts')
  await inProject(file, flags, () =>
    watchProject(file, (outcome) => printOutcome(outcome, flags, 'table or errors')),
  )
  return EXIT.ok
}

export const build: Command = {
  usage: '',
  summary: `Check the table and compile it into ${OUTPUT_FOLDER}/`,
  arguments: [0, 0],
  flags: { ...REPORT_FLAGS, watch: { type: 'boolean', short: 'w' } },
  async run(_, flags) {
    const files = configFiles(flags)
    if (flags.watch) return watch(files[0], flags)
    // When its build fails, `wrangler dev` prints a dump of the process and holds every request.
    const isDev = callingWrangler()?.command === 'dev'
    let passed = true
    for (const file of files)
      passed = (await buildAndPrint(file, flags, isDev ? 'table or errors' : 'table')) && passed
    if (isDev && !passed) console.error('Requests are answered with this until it is corrected.')
    return passed || isDev ? EXIT.ok : EXIT.findings
  },
}
