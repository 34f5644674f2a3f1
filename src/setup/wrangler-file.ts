import { existsSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import { readText } from '../project/read-text.ts'
import { parseWranglerText } from '../project/wrangler-config.ts'

/** What a wrangler config, or one of its environments, says about how the Worker is built. */
export interface BuildSettings {
  name?: string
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

const GATEWAY_PATH = /\.turnout[\\/]worker\.js$/
const GATEWAY_IMPORT = /['"][^'"\n]*\.turnout\/worker(\.js)?['"]/
const NAMED_IMPORTS = /\bimport\s*(type\b[^'"]*|\{(?![^}]*\bdefault\b)[^}]*\}\s*from\s*)['"][^'"]*['"]/g

const textOf = (file: string): string => (existsSync(file) ? readText(file, file) : '')

/** Whether a Worker's entry imports anything of the generated worker. */
export const importsGateway = (main: string): boolean =>
  GATEWAY_PATH.test(main) || GATEWAY_IMPORT.test(textOf(main))

/** Whether it takes the default export. To import `url()` or a type puts no table in front of it. */
export const servesGateway = (main: string): boolean =>
  GATEWAY_PATH.test(main) || GATEWAY_IMPORT.test(textOf(main).replace(NAMED_IMPORTS, ''))
