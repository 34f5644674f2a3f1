import { existsSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import { readText } from '../project/read-text.ts'
import { parseWranglerText } from '../project/wrangler-config.ts'

/** What a wrangler config, or one of its environments, says about how the Worker is built. */
export interface BuildSettings {
  main?: string
  build?: { command?: string; cwd?: string; watch_dir?: string | string[] }
  no_bundle?: boolean
  env?: Record<string, BuildSettings>
}

/** Throws a ConfigError for text that wrangler could not read either. */
export const parseSettings = (file: string, text: string): BuildSettings =>
  (parseWranglerText(basename(file), text) ?? {}) as BuildSettings

export const readSettings = (file: string): BuildSettings =>
  parseSettings(file, readText(file, basename(file)))

export const mainOf = (file: string, { main }: BuildSettings): string | undefined =>
  typeof main === 'string' ? resolve(dirname(file), main) : undefined

/** With wrangler's default. */
export const watchedBy = ({ build }: BuildSettings): string[] =>
  [build?.watch_dir ?? 'src'].flat().map(String)

/** Whether a Worker's entry already imports the generated worker. */
export const importsGateway = (main: string): boolean =>
  /\.turnout[\\/]worker\.js$/.test(main) ||
  (existsSync(main) && /['"][^'"\n]*\.turnout\/worker(\.js)?['"]/.test(readText(main, main)))
