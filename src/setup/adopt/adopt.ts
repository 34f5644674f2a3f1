import { existsSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { ConfigError } from '../../pattern/config-error.ts'
import { requireWorkingHono } from '../../project/hono.ts'
import { configIn } from '../../project/locate.ts'
import { portablePath } from '../../project/package-files.ts'
import { readText } from '../../project/read-text.ts'
import { entryOf, scriptedDeployments } from '../deployments.ts'
import { dependenciesOf, readManifest, turnoutSource } from '../manifest.ts'
import { buildCommand } from '../package-manager.ts'
import { findUnwatched, isWithin, watchEntries } from '../unwatched.ts'
import {
  basesOf,
  bundlesWorker,
  hasPlugin,
  type ToolConfig,
  testedEntry,
  toolConfigsIn,
} from '../vite-config.ts'
import { type BuildSettings, importsGateway, mainOf, readSettings, watchedBy } from '../wrangler-file.ts'
import { type DataEdit, editData, spell, tomlKey } from './edit-data.ts'
import { addPlugin, importLine } from './edit-vite.ts'
import { applyEdits, type Edit, insertion } from './edits.ts'
import { redirectScript, replacedEntries } from './entries.ts'
import { planEntry, planTable } from './new-files.ts'
import { AdoptionPlan, isTaken } from './plan.ts'

const RUNS_TURNOUT = /\bturnout(\.js)? build\b/
const RUNS_TSC = /(^|[\s&;|(])(vue-)?tsc(\s|$)/

function planSettings(plan: AdoptionPlan, file: string, settings: DataEdit[]): void {
  if (!settings.length) return
  const lines = settings.map(([path, value]) =>
    file.endsWith('.toml')
      ? `  ${path.length > 1 ? `under [${tomlKey(path.slice(0, -1))}]: ` : ''}${path.at(-1)} = ${spell(value)}`
      : `  ${path.length > 1 ? `in "${path.slice(0, -1).join('.')}": ` : ''}"${path.at(-1)}": ${spell(value)}`,
  )
  plan.edit(file, (text) => editData(file, text, settings), ['Set:', ...lines])
}

/** Chains Turnout's build with the one that is there, which may write what the table mounts or imports. */
function chained(existing: string | undefined, own: string, main: string): string {
  if (!existing?.trim()) return own
  // Parentheses keep the existing command's `cd` or `||` from affecting the rest.
  const other = /[;|\n]|\bcd\s/.test(existing) ? `(${existing.trim()})` : existing.trim()
  // A type check needs the generated types.
  return RUNS_TSC.test(existing) && /\.[cm]?tsx?$/.test(main) ? `${own} && ${other}` : `${other} && ${own}`
}

async function buildSettings(
  section: BuildSettings,
  path: string[],
  root: string,
  main: string,
  entry: string,
): Promise<DataEdit[]> {
  const { command, cwd } = section.build ?? {}
  if (RUNS_TURNOUT.test(command ?? '')) return []
  const watched = watchedBy(section)
  // A custom build ends wrangler's own watching of imports. Where there was one, the list is the user's choice.
  const imported = command ? [] : watchEntries(root, await findUnwatched(root, watched, [main]))
  const isWatched = (path: string): boolean =>
    [...watched, ...imported].some((each) => isWithin(resolve(root, each), path))
  // The table and the new entry may not exist yet. The entry is watched wherever the one that it replaces was.
  const written = [configIn(root), ...(command && !isWatched(main) ? [] : [entry])].filter(
    (path) => !isWatched(path),
  )
  const missing = [...written.map((path) => portablePath(root, path)), ...imported]
  const back = cwd ? portablePath(resolve(root, cwd), root) : ''
  const own = back ? `cd ${spell(back)} && ${buildCommand(root)}` : buildCommand(root)
  const settings: DataEdit[] = [[[...path, 'command'], chained(command, back ? `(${own})` : own, main)]]
  if (missing.length)
    settings.push([
      [...path, 'watch_dir'],
      [...watched, ...missing],
    ])
  return settings
}

function manifestSettings(root: string, replaced: string[], entry: string): DataEdit[] {
  const manifest = readManifest(root)
  const deployments = scriptedDeployments(root)
  const scripts = Object.entries(manifest?.scripts ?? {}).flatMap(([name, before]): DataEdit[] => {
    if (typeof before !== 'string') return []
    const own = deployments.filter(({ script }) => script === name)
    const redirected = redirectScript(before, own, replaced, entry)
    // A fresh clone has no generated types until something builds.
    const needsTypes = RUNS_TSC.test(before) && !RUNS_TURNOUT.test(before)
    const after = needsTypes ? `turnout build && ${redirected}` : redirected
    return after === before ? [] : [[['scripts', name], after]]
  })
  const isListed = !manifest || 'turnout' in dependenciesOf(manifest)
  return isListed ? scripts : [...scripts, [['dependencies', 'turnout'], turnoutSource(root)]]
}

function planIgnore(plan: AdoptionPlan, root: string): void {
  const file = join(root, '.gitignore')
  if (!isTaken(file)) plan.create(file, '.turnout/\n')
  else if (!/^(\*\*)?\/?\.turnout\/?\s*$/m.test(readText(file, '.gitignore'))) {
    const append = (text: string): string =>
      applyEdits(text, [insertion(text.length, `${/(^|\n)$/.test(text) ? '' : '\n'}.turnout/\n`)])
    plan.edit(file, append, ['Add the line:', '  .turnout/'])
  }
}

/** The Worker's entry. Throws where there is none that a table could be put in front of. */
function findMain(file: string, settings: BuildSettings): string {
  const name = basename(file)
  const main = entryOf(file, settings)
  const sections = [settings, ...Object.values(settings.env ?? {})]
  const refuse = (message: string, remedy: string): ConfigError => new ConfigError('adopt', message, remedy)
  if (!main)
    throw refuse(`${name} has no main, so there is no Worker to mount.`, 'Run `turnout init` to add one.')
  if (!/\.([cm]?[jt]s|[jt]sx)$/.test(main) || !(existsSync(main) || settings.build?.command))
    throw refuse(
      `The main of ${name}, "${settings.main ?? portablePath(dirname(file), main)}", is no JavaScript or TypeScript file here.`,
      'Point main at a file of your own that exports the Worker, and run this again.',
    )
  if (sections.some((section) => section.no_bundle))
    throw refuse(
      `${name} sets no_bundle, but the generated worker has to be bundled with your code.`,
      'Remove no_bundle, and run this again.',
    )
  if (!importsGateway(main) && sections.some((section) => (mainOf(file, section) ?? main) !== main))
    throw refuse(
      `An environment of ${name} has another main, and one table can mount only one.`,
      'Give that environment a wrangler config of its own, and run this again.',
    )
  return main
}

/** Adds the plugin to a Vite or Vitest config, and points a `main` of its own at the gateway. */
function planToolConfig(
  plan: AdoptionPlan,
  config: ToolConfig,
  needsPlugin: boolean,
  main: Edit | undefined,
): void {
  const { file, text } = config
  const lines = [
    ...(needsPlugin
      ? [
          'Add the import:',
          `  ${importLine(text, '{ turnout }', 'turnout/vite')}`,
          'and put the plugin first in the list:',
          '  plugins: [turnout(), …]',
        ]
      : []),
    ...(main ? [`Set its main to ${spell(main.text)}.`] : []),
  ]
  if (!lines.length) return
  const edited = applyEdits(text, main ? [main] : [])
  plan.edit(file, () => (needsPlugin ? addPlugin(file, edited) : edited), lines)
}

/**
 * The changes needed to put a table in front of the Worker of a wrangler config. Whatever is already done is left out.
 */
export async function planAdoption(file: string): Promise<AdoptionPlan> {
  const root = dirname(file)
  const main = findMain(file, readSettings(file))
  const replaced = await replacedEntries(file, readSettings(file), main)
  requireWorkingHono(root)
  const plan = new AdoptionPlan()

  const isAdopted = importsGateway(main)
  if (!isAdopted) planTable(plan, root, main)
  const entry = isAdopted ? main : planEntry(plan, root, main)

  const toolConfigs = toolConfigsIn(root)
  for (const config of toolConfigs) {
    const tested = testedEntry(config.text)
    const isReplaced = tested && replaced.includes(resolve(root, tested.text))
    const needsPlugin = !hasPlugin(config) && !basesOf(config, toolConfigs).length
    planToolConfig(
      plan,
      config,
      needsPlugin,
      isReplaced ? { ...tested, text: `./${portablePath(root, entry)}` } : undefined,
    )
  }
  planSettings(plan, join(root, 'package.json'), manifestSettings(root, replaced, entry))
  planIgnore(plan, root)

  // The wrangler configs come last, since the Worker is as it was until `main` changes.
  const deployments = scriptedDeployments(root)
  const usesVite = toolConfigs.some(({ text }) => bundlesWorker(text))
  for (const config of new Set([...deployments.flatMap(({ config }) => config ?? []), file])) {
    if (dirname(config) !== root) continue
    const settings = readSettings(config)
    const sections = [
      { section: settings, path: [] as string[] },
      ...Object.entries(settings.env ?? {}).map(([name, section]) => ({ section, path: ['env', name] })),
    ]
    // A script may deploy the same Worker by another config, such as wrangler.production.toml.
    const entries = [
      mainOf(config, settings),
      ...deployments.filter((each) => each.config === config).map((each) => each.entry?.file),
    ]
    if (config !== file && ![entry, ...replaced].some((each) => entries.includes(each))) continue
    const edits = sections
      .filter(({ section, path }) =>
        section.main ? replaced.includes(mainOf(config, section) as string) : !path.length && config === file,
      )
      .map(({ path }): DataEdit => [[...path, 'main'], portablePath(root, entry)])
    // Cloudflare's Vite plugin runs no custom build, and warns about one.
    if (!usesVite || settings.build?.command) {
      for (const { section, path } of sections)
        if (!path.length || section.build)
          edits.push(...(await buildSettings(section, [...path, 'build'], root, main, entry)))
    }
    planSettings(plan, config, edits)
  }
  return plan
}
