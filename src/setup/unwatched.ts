import { existsSync, statSync } from 'node:fs'
import { basename, dirname, join, relative, resolve } from 'node:path'
import ignore from 'ignore'
import { withImports } from '../project/follow-imports.ts'
import { fileIn } from '../project/locate.ts'
import { portablePath } from '../project/package-files.ts'
import { readText } from '../project/read-text.ts'

export const isWithin = (folder: string, path: string): boolean =>
  !/^\.\.([\\/]|$)/.test(relative(folder, path))

// These say how imports resolve. They seldom change, and are not worth a warning in every project.
const TOOL_SETTINGS = /^([tj]sconfig(\..+)?|package)\.json$/

/** A test for the paths that the project's `.gitignore` lists. */
export function gitIgnores(root: string): (path: string) => boolean {
  const file = fileIn(root, ['.gitignore'])
  const ignored = ignore().add(file ? readText(file, '.gitignore') : '')
  return (path) => isWithin(root, path) && ignored.ignores(portablePath(root, path))
}

/** The inputs, and their imports, that are the project's sources. What git ignores may be a build's own output. */
export async function sourcesOf(root: string, inputs: string[]): Promise<string[]> {
  const isIgnored = gitIgnores(root)
  return (await withImports(root, inputs))
    .filter((path) => existsSync(path) && !isWithin(path, root) && !TOOL_SETTINGS.test(basename(path)))
    .filter((path) => !isIgnored(path))
    .sort()
}

/** The sources outside a wrangler config's `watch_dir`. Watching a build's output would start it again for ever. */
export const findUnwatched = async (root: string, watched: string[], inputs: string[]): Promise<string[]> =>
  (await sourcesOf(root, inputs)).filter(
    (path) => !watched.some((each) => isWithin(resolve(root, each), path)),
  )

/** What to list for these paths: each one's folder, unless that holds the project or a package's `node_modules`. */
export function watchEntries(root: string, paths: string[]): string[] {
  const entries = new Set(
    paths.map((path) => {
      const folder = statSync(path).isDirectory() ? path : dirname(path)
      return isWithin(folder, root) || existsSync(join(folder, 'package.json')) ? path : folder
    }),
  )
  return [...entries]
    .filter((entry) => ![...entries].some((other) => other !== entry && isWithin(other, entry)))
    .map((entry) => portablePath(root, entry))
}
