import { once } from 'node:events'
import { dirname, sep } from 'node:path'
import { watch } from 'chokidar'
import { isOwnFile } from '../project/follow-imports.ts'
import type { BuildResult } from './build-project.ts'
import { Rebuilder } from './rebuilder.ts'

/** Builds a config now and after every change that matters, until the process is interrupted. */
export async function watchProject(file: string, onBuilt: (outcome: BuildResult) => void): Promise<void> {
  const root = dirname(file)
  // The whole project, so that the file which a failed build was missing is seen when it appears.
  const watcher = watch(root, {
    ignoreInitial: true,
    followSymlinks: false,
    ignored: (path) => !isOwnFile(path) || path.endsWith(`${sep}.git`),
  })
  await once(watcher, 'ready')
  const outside = new Set<string>()
  const rebuilder: Rebuilder = new Rebuilder(file, (outcome) => {
    for (const input of rebuilder.inputs.filter(
      (each) => !each.startsWith(root + sep) && !outside.has(each),
    )) {
      outside.add(input)
      watcher.add(input)
    }
    onBuilt(outcome)
  })
  watcher.on('all', (_, path) => rebuilder.changed(path))
  watcher.on('error', (error) => console.error(`A file cannot be watched: ${(error as Error).message}`))
  await new Promise((resolve) => process.once('SIGINT', resolve))
  await watcher.close()
}
