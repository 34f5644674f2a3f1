import { existsSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import type { Compiled } from '../compiler/compile.ts'
import { type Diagnostic, Report } from '../model/diagnostics.ts'
import { ConfigError } from '../pattern/config-error.ts'
import { callingWrangler } from '../project/calling-wrangler.ts'
import { findWranglerFile, wranglersOwnChoice } from '../project/locate.ts'
import { portablePath } from '../project/package-files.ts'
import { lineAt, readText } from '../project/read-text.ts'
import { adviseOnBuildVariables } from './build-variables.ts'
import { adviseOnBypasses } from './bypasses.ts'
import { type Deployment, scriptedDeployments } from './deployments.ts'
import { readManifest } from './manifest.ts'
import { buildCommand } from './package-manager.ts'
import { findUnwatched, watchEntries } from './unwatched.ts'
import { basesOf, bundlesWorker, hasPlugin, type ToolConfig, toolConfigsIn } from './vite-config.ts'
import { type BuildSettings, importsGateway, mainOf, readSettings, watchedBy } from './wrangler-file.ts'

/** Reports a finding in a file, at an offset or at the first match of `near`. `since` dates a newer case of an old code. */
export type Warn = (
  file: string,
  near: RegExp | string | number,
  configError: ConfigError,
  since?: string,
) => void

const isForWorkers = (text: string): boolean => text.includes('@cloudflare/')

function adviseOnVite(root: string, configs: ToolConfig[], scripts: string[], warn: Warn): void {
  // Vitest loads its own config before those of its projects, so the plugin there builds for all of them.
  const coversProjects = configs.some(
    (each) => each.isDefault && /\bprojects\b/.test(each.text) && hasPlugin(each),
  )
  for (const config of configs) {
    const { file, text, isVitest, isDefault } = config
    const bases = basesOf(config, configs)
    // A base that is for Vite or for Workers gets the warning itself.
    if (
      hasPlugin(config) ||
      bases.some((base) => hasPlugin(base) || !base.isVitest || isForWorkers(base.text))
    )
      continue
    // Outside the Workers runtime, tests may well build for themselves or never load the worker.
    if (isVitest && (!isForWorkers(text) || (coversProjects && !isDefault))) continue
    if (isVitest && scripts.some((script) => /turnout build.*vitest/.test(script))) continue
    warn(
      file,
      /\bplugins\b/,
      new ConfigError(
        'vite-plugin',
        `${portablePath(root, file)} lacks Turnout's plugin, so ${isVitest ? 'Vitest would test' : 'Vite would serve and ship'} whichever table was built last.`,
        "Import { turnout } from 'turnout/vite' and add turnout() to its plugins, or run `turnout adopt`.",
      ),
      isDefault ? undefined : '2026-12-25',
    )
  }
}

/** Warns of each command that has wrangler bundle the generated worker, by a config with no custom build. */
function adviseOnBuilding(file: string, scripts: string[], usesVite: boolean, warn: Warn): void {
  if (scripts.some((script) => /turnout build.*wrangler/.test(script))) return
  const folder = dirname(file)
  // Under Cloudflare's Vite plugin, wrangler is redirected to Vite's output unless `--config` names a config.
  const scripted = scriptedDeployments(folder).filter(({ namesConfig }) => namesConfig || !usesVite)
  const plain: Partial<Deployment>[] = usesVite ? [] : [{ config: file }]
  const warned = new Set<string>()
  for (const { config, entry, environment = '', script } of [...plain, ...scripted]) {
    if (!config || dirname(config) !== folder || warned.has(config)) continue
    const top = readSettings(config)
    const settings = { ...top, ...top.env?.[environment] }
    const main = entry?.file ?? mainOf(config, settings)
    if (settings.build?.command || !main || !existsSync(main) || !importsGateway(main)) continue
    warned.add(config)
    warn(
      config,
      /\bmain\b/,
      new ConfigError(
        'no-build',
        `${basename(config)} has no custom build${script ? ` for the script "${script}"` : ''}, so wrangler would ship whichever table was built last.`,
        usesVite
          ? "Take --config out of the script, so that wrangler deploys Vite's output."
          : `Set build.command to "${buildCommand(folder)}", or run \`turnout adopt\`.`,
      ),
      script && '2026-12-25',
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
  file: string,
  inputs: string[],
  scripts: string[],
  usesVite: boolean,
  warn: Warn,
): Promise<void> {
  const settings = readSettings(file)
  const main = mainOf(file, settings)
  if (!main || !existsSync(main)) return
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

  // `watch_dir` does not matter to a deploy.
  if (!usesVite && settings.build?.command && (callingWrangler()?.command ?? 'dev') === 'dev')
    await adviseOnWatching(file, settings, [...inputs, main], warn)
}

/**
 * Warnings about the tools around a table: each is about a setup that may silently run an old table, another
 * environment's or none.
 */
export async function adviseOnSetup(
  root: string,
  inputs: string[],
  compiled?: Compiled,
): Promise<Diagnostic[]> {
  const report = new Report()
  const warn: Warn = (file, near, configError, since) => {
    const text = readText(file, basename(file))
    const offset =
      typeof near === 'number' ? near : typeof near === 'string' ? text.indexOf(near) : text.search(near)
    const source = { file: portablePath(root, file), line: lineAt(text, Math.max(0, offset)) }
    report.warn({ source }, configError, { since })
  }
  try {
    const scripts = Object.values(readManifest(root)?.scripts ?? {}).map(String)
    const configs = toolConfigsIn(root)
    adviseOnVite(root, configs, scripts, warn)
    const file = findWranglerFile(root)
    const besideWrangler = !file || dirname(file) === root ? configs : toolConfigsIn(dirname(file))
    const usesVite = besideWrangler.some(({ text }) => bundlesWorker(text))
    if (file) {
      await adviseOnWrangler(file, inputs, scripts, usesVite, warn)
      adviseOnBuilding(file, scripts, usesVite, warn)
      await adviseOnBypasses(file, inputs, warn)
    }
    const command = (file && readSettings(file).build?.command) || ''
    if (compiled) adviseOnBuildVariables(compiled, [...scripts, String(command)], usesVite, warn)
  } catch (error) {
    // A file that cannot be read is for its own tool to report.
    if (!(error instanceof ConfigError)) throw error
  }
  return report.diagnostics
}
