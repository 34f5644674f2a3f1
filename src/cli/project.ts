import { existsSync, realpathSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import { type Compilation, type Compiled, compile } from '../compiler/compile.ts'
import { callingWrangler } from '../project/calling-wrangler.ts'
import { CONFIG_NAME, findRoutesConfig } from '../project/locate.ts'
import { isFile } from '../project/references.ts'
import { type Flags, UsageError } from './command.ts'
import { formatDiagnostics, printJson } from './print.ts'

/** `--config` names the routes config, or else a folder or the wrangler config of its project. */
function givenConfig(given: string): string {
  const path = resolve(given.replaceAll('\\', '/'))
  if (!existsSync(path)) throw new UsageError(`There is no file ${given}.`)
  const isWranglers = /\.(toml|jsonc)$|^wrangler.*\.json$/.test(basename(path))
  const file = isWranglers ? findRoutesConfig(dirname(path)) : isFile(path) ? path : findRoutesConfig(path)
  if (!file) throw new UsageError(`The project of ${given} has no ${CONFIG_NAME}.`)
  return file
}

/** The tables of the Workers that a calling wrangler was given, or else the working folder's. */
function foundConfigs(): string[] {
  const wranglers = callingWrangler()?.configs.flatMap((file) => findRoutesConfig(dirname(file)) ?? [])
  if (wranglers?.length) return [...new Set(wranglers)]
  const nearest = findRoutesConfig(process.cwd())
  if (nearest) return [nearest]
  throw new UsageError(
    `There is no ${CONFIG_NAME} in this folder's project. Run \`turnout init\` or \`turnout adopt\`, or give --config.`,
  )
}

/** The real paths of the configs to build. There are several only under a wrangler that runs several Workers. */
export const configFiles = ({ config }: Flags): string[] =>
  (config ? [givenConfig(config)] : foundConfigs()).map((file) => realpathSync(file))

export const configFile = (flags: Flags): string => configFiles(flags)[0]

/** Runs `work` in the folder where the config was found, so that a relative path in it means the same from anywhere. */
export async function inProject<T>(file: string, { config }: Flags, work: () => Promise<T>): Promise<T> {
  const start = process.cwd()
  // A config that is given by its own path runs in the command's working folder.
  if (!config || basename(config) !== basename(file)) process.chdir(dirname(file))
  try {
    return await work()
  } finally {
    process.chdir(start)
  }
}

export function printFindings({ diagnostics, compiled }: Compilation, flags: Flags): void {
  if (flags.json)
    printJson({ ok: compiled !== undefined, routes: compiled?.table.routes.length, diagnostics })
  else if (diagnostics.length) console.error(formatDiagnostics(diagnostics))
}

/** The compiled table for a command that reads it. Undefined after printing why there is none. */
export async function compileOrReport(flags: Flags, file = configFile(flags)): Promise<Compiled | undefined> {
  const compilation = await inProject(file, flags, () => compile(file))
  if (!compilation.compiled) printFindings(compilation, flags)
  return compilation.compiled
}
