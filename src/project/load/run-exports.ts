import { Report } from '../../model/diagnostics.ts'
import { takeCode } from '../../runtime/run-config.ts'
import type { Build } from '../build.ts'
import { type LoadedModule, runModule } from './run-module.ts'

const tables = new WeakMap<object, Promise<LoadedModule | undefined>>()

/**
 * Runs a module that the table refers to, for a schema or a syntax. Where the worker runs the config, a lifted module
 * may not be exact, so its exports come from a whole run of the config too, if Node can do that.
 */
export async function runExports(
  file: string,
  { root, references: { configRun, lifted } }: Build,
  report: Report,
): Promise<LoadedModule | undefined> {
  const places = configRun?.places.get(file)
  if (configRun && places) {
    if (!tables.has(configRun)) tables.set(configRun, runModule(configRun.file, root, new Report()))
    const config = await tables.get(configRun)
    if (config) return { ...config, exports: takeCode(config.exports.default, [places])[0] }
  }
  return runModule(file, root, report, { lifted })
}
