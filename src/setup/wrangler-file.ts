import { existsSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { type ParseError, parse as parseJsonc } from 'jsonc-parser'
import { parse as parseToml } from 'smol-toml'
import { readText } from '../project/read-text.ts'

/** What a wrangler config, or one of its environments, says about how the Worker is built. */
export interface BuildSettings {
  main?: string
  build?: { command?: string; cwd?: string; watch_dir?: string | string[] }
  no_bundle?: boolean
  env?: Record<string, BuildSettings>
}

/** Undefined for text that wrangler could not read either. */
export function parseSettings(file: string, text: string): BuildSettings | undefined {
  try {
    const errors: ParseError[] = []
    const value = file.endsWith('.toml')
      ? parseToml(text)
      : parseJsonc(text, errors, { allowTrailingComma: true })
    return errors.length || typeof value !== 'object' ? undefined : (value ?? undefined)
  } catch {
    return undefined
  }
}

export const readSettings = (file: string): BuildSettings | undefined =>
  parseSettings(file, readText(file, file))

export const mainOf = (file: string, { main }: BuildSettings = {}): string | undefined =>
  typeof main === 'string' ? resolve(dirname(file), main) : undefined

/** With wrangler's default. */
export const watchedBy = ({ build }: BuildSettings): string[] =>
  [build?.watch_dir ?? 'src'].flat().map(String)

/** Whether a Worker's entry already imports the generated worker. */
export const importsGateway = (main: string): boolean =>
  /\.turnout[\\/]worker\.js$/.test(main) ||
  (existsSync(main) && /['"][^'"\n]*\.turnout\/worker(\.js)?['"]/.test(readText(main, main)))
