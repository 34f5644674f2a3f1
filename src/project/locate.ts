import { existsSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { callingWrangler } from './calling-wrangler.ts'

export const CONFIG_NAME = 'routes.config.ts'

/** In the order that wrangler looks. */
export const WRANGLER_NAMES = ['wrangler.json', 'wrangler.jsonc', 'wrangler.toml']

/** A folder and each one above it. */
export function upwardFrom(folder: string): string[] {
  const start = resolve(folder)
  return dirname(start) === start ? [start] : [start, ...upwardFrom(dirname(start))]
}

/** The first of these files that a folder holds. */
export const fileIn = (folder: string, names: string[]): string | undefined =>
  names.map((name) => join(folder, name)).find((file) => existsSync(file) && statSync(file).isFile())

/** The nearest file of these names, never past a folder that holds one of `bounds`: above it is another project. */
function nearest(folder: string, names: string[], bounds: string[]): string | undefined {
  for (const each of upwardFrom(folder)) {
    const found = fileIn(each, names)
    if (found || bounds.some((name) => existsSync(join(each, name)))) return found
  }
  return undefined
}

/** The routes config of the project that a folder belongs to. */
export const findRoutesConfig = (folder: string): string | undefined =>
  nearest(folder, [CONFIG_NAME], ['package.json', '.git', ...WRANGLER_NAMES])

/** The wrangler config of the table in `root`: the one that wrangler is running with, or else the project's own. */
export const findWranglerFile = (root: string): string | undefined =>
  callingWrangler()?.configs.find((file) => dirname(file) === root) ??
  nearest(root, WRANGLER_NAMES, ['package.json', '.git'])

/** What wrangler takes without `--config`. It prefers a kind of file to a near one, so this may be another Worker's. */
export const wranglersOwnChoice = (folder: string): string | undefined =>
  WRANGLER_NAMES.flatMap((name) => upwardFrom(folder).map((each) => fileIn(each, [name]))).find(Boolean)
