import { basename, dirname, join, resolve } from 'node:path'
import { ConfigError } from '../pattern/config-error.ts'
import { withImports } from '../project/follow-imports.ts'
import { fileIn } from '../project/locate.ts'
import { portablePath } from '../project/package-files.ts'
import { readText } from '../project/read-text.ts'
import { isFile } from '../project/references.ts'
import type { Warn } from './advice.ts'
import { type Deployment, runningDeployment, SOURCE_FILE, scriptedDeployments } from './deployments.ts'
import { gitIgnores } from './unwatched.ts'
import { testedEntry, toolConfigsIn } from './vite-config.ts'
import { mainOf, readSettings, servesGateway } from './wrangler-file.ts'

/** An entry that some tool runs as the Worker. */
interface Entry {
  file: string
  /** Where it is written. */
  place: [file: string, near: string | RegExp]
  /** The start of a sentence that ends in the entry's name. */
  subject: string
  /** Whether it is sure to run as this table's Worker, and not as a second Worker of the project. */
  isThisWorker: boolean
  remedy: string
}

const SET_MAIN = 'Point main at a file that exports .turnout/worker.js, or run `turnout adopt`.'

function entriesOf(wranglerFile: string): Entry[] {
  const root = dirname(wranglerFile)
  const own = readSettings(wranglerFile)
  const scripted = scriptedDeployments(root)
  const isScripted = ({ entry }: Deployment): boolean =>
    Boolean(entry) && scripted.some((each) => each.entry?.file === entry?.file)
  const deployments = [...scripted, ...runningDeployment(root).filter((each) => !isScripted(each))]
  const entries: Entry[] = []
  for (const config of new Set([wranglerFile, ...deployments.flatMap(({ config }) => config ?? [])])) {
    const settings = readSettings(config)
    for (const [name, section] of [['', settings] as const, ...Object.entries(settings.env ?? {})]) {
      const file = mainOf(config, section ?? {})
      if (!file) continue
      const subject = `The main of ${name && `the environment "${name}" of `}${portablePath(root, config)} is`
      const isThisWorker = config === wranglerFile && !name
      entries.push({ file, place: [config, String(section.main)], subject, isThisWorker, remedy: SET_MAIN })
    }
  }
  for (const { script, config, entry, name = own.name } of deployments) {
    if (!entry) continue
    entries.push({
      file: entry.file,
      place: script ? [join(root, 'package.json'), JSON.stringify(script)] : [wranglerFile, /\bmain\b/],
      subject: script ? `The script "${script}" gives wrangler` : 'The command line gives wrangler',
      isThisWorker: config === wranglerFile && name === own.name,
      remedy: `Take it out of the command, so that wrangler uses main${script ? ', or run `turnout adopt`' : ''}.`,
    })
  }
  for (const { file, text } of toolConfigsIn(root)) {
    const word = testedEntry(text)
    if (!word) continue
    entries.push({
      file: resolve(root, word.text),
      place: [file, word.text],
      subject: `The main of ${basename(file)} is`,
      isThisWorker: false,
      remedy: "Take it out, so that the tests use wrangler's main, or run `turnout adopt`.",
    })
  }
  return entries
}

/** Whether a file may load the generated worker in a way that its imports do not show. */
function isOpaque(root: string, file: string, hasOtherBuild: boolean): boolean {
  const isOutput = gitIgnores(root)(file) || (hasOtherBuild && /\.[cm]?js$/.test(file))
  const hasAlias = ['package.json', 'tsconfig.json']
    .flatMap((name) => fileIn(root, [name]) ?? [])
    .some((each) => /"(imports|paths)"[\s\S]*\.turnout/.test(readText(each, basename(each))))
  return isOutput || hasAlias || /(^|\/)(dist|build|\.[^./][^/]*)\//.test(portablePath(root, file))
}

/** Warns of each entry that is deployed, served or tested as the Worker, and that leaves the table out. */
export async function adviseOnBypasses(wranglerFile: string, inputs: string[], warn: Warn): Promise<void> {
  const root = dirname(wranglerFile)
  const hasOtherBuild = /[&;]|^(?!.*turnout)./.test(readSettings(wranglerFile).build?.command ?? '')
  for (const { file, place, subject, isThisWorker, remedy } of entriesOf(wranglerFile)) {
    if (!SOURCE_FILE.test(file) || !isFile(file) || servesGateway(file)) continue
    // The app that the table mounts is the old Worker, under whatever name it is deployed.
    const isMounted = inputs.includes(file)
    if (!isMounted && (!isThisWorker || isOpaque(root, file, hasOtherBuild))) continue
    const imports = isMounted ? [] : await withImports(root, [file])
    if (imports.some((each) => SOURCE_FILE.test(each) && servesGateway(each))) continue
    const message = `${subject} ${portablePath(root, file)}, which runs without the table and its guards.`
    warn(...place, new ConfigError('bypassed', message, remedy))
  }
}
