import { existsSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { ConfigError } from '../pattern/config-error.ts'
import { callingWrangler } from './calling-wrangler.ts'

export const CONFIG_NAME = 'routes.config.ts'

/** The second is for a config that holds JSX. */
export const CONFIG_NAMES = [CONFIG_NAME, 'routes.config.tsx']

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
export function findRoutesConfig(folder: string): string | undefined {
  const file = nearest(folder, CONFIG_NAMES, ['package.json', '.git', ...WRANGLER_NAMES])
  if (file && CONFIG_NAMES.every((name) => fileIn(dirname(file), [name])))
    throw new ConfigError(
      'config',
      `${dirname(file)} has both ${CONFIG_NAMES.join(' and ')}.`,
      'Keep one of them.',
    )
  return file
}

/** The routes config of a project's folder, or where it would be written. */
export const configIn = (root: string): string => fileIn(root, CONFIG_NAMES) ?? join(root, CONFIG_NAME)

/** The wrangler config of the table in `root`: the one that wrangler is running with, or else the project's own. */
export const findWranglerFile = (root: string): string | undefined =>
  callingWrangler()?.configs.find((file) => dirname(file) === root) ??
  nearest(root, WRANGLER_NAMES, ['package.json', '.git'])

/** What wrangler picks without `--config`. It prefers a kind of file to a near one, so this may be another Worker's. */
export const wranglersOwnChoice = (folder: string): string | undefined =>
  WRANGLER_NAMES.flatMap((name) => upwardFrom(folder).map((each) => fileIn(each, [name]))).find(Boolean)
