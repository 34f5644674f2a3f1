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

/** The inputs, and their imports, that are outside a wrangler config's `watch_dir`. */
export async function findUnwatched(root: string, watched: string[], inputs: string[]): Promise<string[]> {
  // What git ignores may be the build's own output, and watching that would start the build again for ever.
  const file = fileIn(root, ['.gitignore'])
  const ignored = ignore().add(file ? readText(file, '.gitignore') : '')
  return (await withImports(root, inputs))
    .filter((path) => existsSync(path) && !isWithin(path, root) && !TOOL_SETTINGS.test(basename(path)))
    .filter((path) => !(isWithin(root, path) && ignored.ignores(portablePath(root, path))))
    .filter((path) => !watched.some((each) => isWithin(resolve(root, each), path)))
    .sort()
}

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
