import { basename, dirname } from 'node:path'
import { Report } from '../../model/diagnostics.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../build.ts'
import { Changes } from '../lift/changes.ts'
import { instrument, namesOnly, RECORDER } from '../lift/instrument.ts'
import { Kinds } from '../lift/kinds.ts'
import type { Run } from '../lift/lift-table.ts'
import { LoadChanges } from '../lift/load-changes.ts'
import { Modules } from '../lift/modules.ts'
import { LiftPlan, type RunHints } from '../lift/plan.ts'
import { Recorder } from '../lift/recorder.ts'
import { chooseWay } from './choose-way.ts'
import type { LoadedConfig } from './load-config.ts'
import { runModule } from './run-module.ts'

/**
 * Runs a config with stand-ins for its code, and lifts that code. If the config turns out to need a stand-in's
 * real value, it is run again with that value.
 */
export async function runWithCode(file: string, build: Build): Promise<LoadedConfig | undefined> {
  const { root, report } = build
  const modules = new Modules(root, file)
  const changes = new Changes(modules)
  const analysis = { modules, changes, kinds: new Kinds(modules, changes) }
  const hints: RunHints = { needed: new Set(), entries: new Set([file]), avoidsForeign: false }
  const source = { file: basename(file), line: 1 }
  // A run that follows a failure is only a second chance, so what it throws is not reported.
  let failure: Report | undefined
  // A run that went well, kept in case evaluating more of the config fails in Node.
  let lastGood: Run | undefined
  let mayEvaluateMore = true
  let ending = ''

  for (;;) {
    const plan = new LiftPlan(analysis, hints)
    const recorder = new Recorder(analysis)
    const findings = new Report()
    const known = hints.needed.size + hints.entries.size
    const hasLearned = (): boolean => hints.needed.size + hints.entries.size > known
    const loaded = await runModule(file, dirname(file), findings, {
      globals: { [RECORDER]: recorder },
      rewrite(path, text) {
        const module = modules.open(path)
        if (module && plan.running.has(module)) return instrument(module, plan, analysis, recorder)
        if (module && plan.idle.has(module)) return namesOnly(module)
        if (module) hints.entries.add(path)
        return text
      },
      isOutdated: hasLearned,
    })
    for (const node of recorder.needed) hints.needed.add(node)
    if (hasLearned()) continue

    const run: Run | undefined = loaded
      ? {
          analysis,
          plan,
          recorder,
          loadChanges: new LoadChanges(analysis, plan),
          file,
          table: loaded.exports.default,
          files: loaded.files,
          source,
        }
      : mayEvaluateMore
        ? lastGood
        : undefined
    if (!loaded && run) mayEvaluateMore = false
    if (run && mayEvaluateMore) {
      for (const node of run.loadChanges.needed()) hints.needed.add(node)
      lastGood = run
      if (hasLearned()) continue
    }
    if (run) {
      const { loaded: config, needed = [], faults, note } = await chooseWay(run, build, hints.needed)
      if (config) return config
      for (const node of needed) hints.needed.add(node)
      if (faults.failed) failure = faults
      ending = note ? ` ${note}` : ''
      lastGood = undefined
    } else failure ??= findings
    if (hasLearned()) continue
    if (!run && plan.hasDoubts && !hints.avoidsForeign) {
      hints.avoidsForeign = true
      continue
    }
    for (const { code, message, remedy, file: shown, line } of failure?.diagnostics ?? [])
      report.error({ source: { file: shown, line } }, new ConfigError(code, message, remedy + ending))
    if (!failure)
      report.error(
        { source },
        new ConfigError('inline-code', 'The config holds code where only data can be.', 'Give data there.'),
      )
    return undefined
  }
}
