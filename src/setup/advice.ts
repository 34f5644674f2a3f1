import { existsSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { type Diagnostic, Report } from '../model/diagnostics.ts'
import { ConfigError } from '../pattern/config-error.ts'
import { callingWrangler } from '../project/calling-wrangler.ts'
import { findWranglerFile, wranglersOwnChoice } from '../project/locate.ts'
import { portablePath } from '../project/package-files.ts'
import { lineAt, readText } from '../project/read-text.ts'
import { readManifest } from './manifest.ts'
import { buildCommand } from './package-manager.ts'
import { findUnwatched, watchEntries } from './unwatched.ts'
import { bundlesWorker, hasPlugin, viteConfigsIn } from './vite-config.ts'
import { type BuildSettings, importsGateway, mainOf, readSettings, watchedBy } from './wrangler-file.ts'

type Warn = (file: string, near: RegExp, configError: ConfigError) => void

function adviseOnVite(root: string, scripts: string[], warn: Warn): void {
  for (const file of viteConfigsIn(root)) {
    const text = readText(file, basename(file))
    if (hasPlugin(file, text)) continue
    // Outside the Workers runtime, tests may well build for themselves or never load the worker.
    const isVitest = basename(file).startsWith('vitest')
    if (isVitest && !/@cloudflare\//.test(text)) continue
    if (isVitest && scripts.some((script) => /turnout build.*vitest/.test(script))) continue
    warn(
      file,
      /\bplugins\b/,
      new ConfigError(
        'vite-plugin',
        `${basename(file)} lacks Turnout's plugin, so ${isVitest ? 'Vitest would test' : 'Vite would serve and ship'} whichever table was built last.`,
        "Import { turnout } from 'turnout/vite' and add turnout() to its plugins, or run `turnout adopt`.",
      ),
    )
  }
}

async function adviseOnWatching(
  file: string,
  settings: BuildSettings,
  inputs: string[],
  warn: Warn,
): Promise<void> {
  const root = dirname(file)
  const watched = watchedBy(settings)
  // Wrangler watches its own config.
  const missed = await findUnwatched(
    root,
    watched,
    inputs.filter((path) => path !== file),
  )
  if (!missed.length) return
  const list = [...watched, ...watchEntries(root, missed)]
  const caveat = /[&;]/.test(settings.build?.command ?? '')
    ? ' Leave out what the build itself writes, and list that in .gitignore.'
    : ''
  const more = missed.length > 1 ? ` and ${missed.length - 1} more` : ''
  warn(
    file,
    /\bwatch_dir\b|\bcommand\b/,
    new ConfigError(
      'unwatched',
      `\`wrangler dev\` would go on serving old code after an edit to ${portablePath(root, missed[0])}${more}.`,
      `Set the build's watch_dir to [${list.map((each) => JSON.stringify(each)).join(', ')}].${caveat}`,
    ),
  )
}

async function adviseOnWrangler(
  root: string,
  inputs: string[],
  scripts: string[],
  warn: Warn,
): Promise<void> {
  const file = findWranglerFile(root)
  const settings = file && readSettings(file)
  const main = file && settings && mainOf(file, settings)
  if (!file || !settings || !main || !existsSync(main)) return
  const folder = dirname(file)

  const chosen = wranglersOwnChoice(folder)
  const isNamed = callingWrangler() || scripts.some((script) => /wrangler.* (-c|--config)\b/.test(script))
  if (chosen && dirname(chosen) !== folder && !isNamed) {
    warn(
      file,
      /^/,
      new ConfigError(
        'other-worker',
        `In this folder wrangler takes ${portablePath(folder, chosen)}, which is another Worker's, before ${basename(file)}.`,
        `Add --config ${basename(file)} to the wrangler commands in package.json.`,
      ),
    )
  }

  if (viteConfigsIn(folder).some((config) => bundlesWorker(readText(config, basename(config))))) return
  if (settings.build?.command) {
    // `watch_dir` does not matter to a deploy.
    if ((callingWrangler()?.command ?? 'dev') === 'dev')
      await adviseOnWatching(file, settings, [...inputs, main], warn)
  } else if (importsGateway(main) && !scripts.some((script) => /turnout build.*wrangler/.test(script))) {
    warn(
      file,
      /\bmain\b/,
      new ConfigError(
        'no-build',
        `${basename(file)} has no custom build, so wrangler would ship whichever table was built last.`,
        `Set build.command to "${buildCommand(folder)}", or run \`turnout adopt\`.`,
      ),
    )
  }
}

/**
 * Warnings about the tools around a table: each is about a setup that may silently run an old table, or another Worker.
 */
export async function adviseOnSetup(root: string, inputs: string[]): Promise<Diagnostic[]> {
  const report = new Report()
  const warn: Warn = (file, near, configError) => {
    const text = readText(file, basename(file))
    report.warn(
      { source: { file: portablePath(root, file), line: lineAt(text, Math.max(0, text.search(near))) } },
      configError,
    )
  }
  try {
    const scripts = Object.values(readManifest(root)?.scripts ?? {})
    adviseOnVite(root, scripts, warn)
    await adviseOnWrangler(root, inputs, scripts, warn)
  } catch (error) {
    // A file that cannot be read is for its own tool to report.
    if (!(error instanceof ConfigError)) throw error
  }
  return report.diagnostics
}
