import { dirname, resolve } from 'node:path'
import { callingWrangler } from '../project/calling-wrangler.ts'
import { wranglersOwnChoice } from '../project/locate.ts'
import { isFile } from '../project/references.ts'
import { callsOf, valuesOf, type Word } from './scripts.ts'
import { type BuildSettings, mainOf } from './wrangler-file.ts'

/** A wrangler command that bundles a Worker, to upload or to serve it. */
export interface Deployment {
  /** The script of package.json. Undefined for the wrangler that is running this build. */
  script?: string
  cwd: string
  /** The wrangler config that it takes, unless that is missing or is code. */
  config?: string
  /** Whether `--config` names that config. */
  namesConfig: boolean
  /** The entry on the command line, which replaces `main`. */
  entry?: { file: string; word: Word }
  /** From `--env`. */
  environment?: string
  /** From `--name`. */
  name?: string
}

const BUNDLING = /^(deploy|publish|dev|upload)$/
export const SOURCE_FILE = /\.([cm]?[jt]s|[jt]sx)$/
// The options whose value may end as a source file's name does.
const NOT_ENTRY = /^(-c|--(config|outfile|outdir|alias|define|var|name|message|tag|routes?|domains?))$/

function deploymentOf({ script, cwd, args }: { script?: string; cwd: string; args: Word[] }): Deployment[] {
  if (!args.some(({ text }) => BUNDLING.test(text)) || args[0].text === 'pages') return []
  const folder = resolve(cwd, valuesOf(args, '--cwd')[0] ?? '')
  const word = args.find(
    ({ text }, index) =>
      SOURCE_FILE.test(text) && !/[:$]/.test(text) && !NOT_ENTRY.test(args[index - 1]?.text ?? ''),
  )
  const entry = word && { file: resolve(folder, word.text), word }
  const [named] = valuesOf(args, '-c', '--config')
  // Wrangler looks for its config from the entry's folder, if it is given an entry.
  const config = named ? resolve(folder, named) : wranglersOwnChoice(entry ? dirname(entry.file) : folder)
  return [
    {
      script,
      cwd: folder,
      config: config && /\.(toml|jsonc?)$/.test(config) && isFile(config) ? config : undefined,
      namesConfig: Boolean(named),
      entry,
      environment: valuesOf(args, '-e', '--env')[0],
      name: valuesOf(args, '--name')[0],
    },
  ]
}

/** What the scripts of a folder's package.json deploy or serve. */
export const scriptedDeployments = (folder: string): Deployment[] =>
  callsOf('wrangler', folder).flatMap(deploymentOf)

/** What the wrangler that is running this build was told to deploy or serve, which no script need show. */
export function runningDeployment(folder: string): Deployment[] {
  const words = callingWrangler()?.args.flatMap((text) => text.split(/(?<=^--?[\w-]+)=/)) ?? []
  return deploymentOf({ cwd: folder, args: words.map((text) => ({ text, start: 0, end: 0 })) })
}

/** The entries that scripts give wrangler for the Worker of this config. A `--name` of its own means another Worker. */
export function scriptedEntries(file: string, { name: own }: BuildSettings): string[] {
  const entries = scriptedDeployments(dirname(file))
    .filter(({ config, name }) => config === file && (!own || !name || name === own))
    .flatMap(({ entry }) => entry?.file ?? [])
  return [...new Set(entries)]
}

/** The Worker's entry: `main`, or else the one that the scripts name. */
export const entryOf = (file: string, settings: BuildSettings): string | undefined =>
  mainOf(file, settings) ?? scriptedEntries(file, settings)[0]
