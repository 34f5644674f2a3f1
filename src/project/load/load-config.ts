import { dirname } from 'node:path'
import type { Build } from '../build.ts'
import { forgetBundledFiles } from '../bundled-file.ts'
import { readText } from '../read-text.ts'
import { runModule } from './run-module.ts'

// Any import but Turnout's, any function or class, or a built-in function where code is accepted.
const MAY_HOLD_CODE =
  /\b(from|import)\s*\(?\s*['"`](?!turnout['"])|=>|\b(function|class|require|new|parse|urlFilters)\b|\)\s*[:{]/

function mayHoldCode(file: string): boolean {
  try {
    return MAY_HOLD_CODE.test(readText(file, file))
  } catch {
    return false
  }
}

export interface LoadedConfig {
  /** The default export, with references in place of its code. */
  table: unknown
  /**
   * Call it once the code is linked. If lifting has proved unsafe, it gives the table in a safer form for a new build.
   * Where there is none, it warns.
   */
  revise?(linked: Build): Promise<{ build: Build; loaded?: LoadedConfig } | undefined>
}

/** Runs a config. Undefined after reporting why it failed. */
export async function loadConfig(file: string, build: Build): Promise<LoadedConfig | undefined> {
  forgetBundledFiles()
  // The parser and the scope analysis take longer to load than a small table takes to build.
  if (mayHoldCode(file)) return (await import('./run-with-code.ts')).runWithCode(file, build)
  const loaded = await runModule(file, dirname(file), build.report)
  if (loaded) build.references.configFiles = loaded.files
  return loaded && { table: loaded.exports.default }
}
