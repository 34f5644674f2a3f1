import type { Node } from 'oxc-parser'
import { placeOf, Report } from '../../model/diagnostics.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { type Build, startBuild } from '../build.ts'
import { liftTable, type Run } from '../lift/lift-table.ts'
import { buildOnlyNeedOf } from '../lift/runnable.ts'
import { isPlain } from '../lift/snapshot.ts'
import { type Hazard, References } from '../references.ts'
import type { LoadedConfig } from './load-config.ts'

const RUN_REMEDY = 'Import such data from a .json file, or read it from `c.env` in the request.'

/** The option `inlineCode`, which is needed before the table's options are checked. */
const optionOf = ({ table }: Run): unknown =>
  isPlain(table) && isPlain(table.config) ? table.config.inlineCode : undefined

/** The table for a worker that runs the config. */
function running(run: Run, { references }: Build, report: Report, cause?: Hazard): LoadedConfig | undefined {
  const { table } = liftTable(run, references, report, { runsConfig: true })
  if (!references.configRun) return undefined
  references.configRun.cause = cause
  return { table }
}

/** The table with its code lifted, which gives way to a safer form if linking shows that a hazard is real. */
function lifting(run: Run, table: unknown, hasImported = false): LoadedConfig {
  async function revise({ root, references, report }: Build): ReturnType<Required<LoadedConfig>['revise']> {
    const [hazard] = references.hazards
    if (!hazard) return undefined
    const need = await buildOnlyNeedOf(run)
    const imported = new Set(references.hazards.flatMap(({ isCopy, owner }) => (isCopy && owner) || []))
    if (imported.size && !hasImported) {
      const build = startBuild(root)
      const lifted = liftTable(run, build.references, new Report(), { imported })
      if (lifted.table) return { build, loaded: lifting(run, lifted.table, true) }
    }
    const build = startBuild(root)
    const loaded = need ? undefined : running(run, build, new Report(), hazard)
    if (loaded) return { build, loaded }
    const why = need ? `, which needs ${need.name} (${placeOf(need.source)})` : ''
    const message = `The worker may answer otherwise than the config would, because ${hazard.reason}. It cannot run the config${why}.`
    const remedy = `${RUN_REMEDY} If the copy is right as it is, set \`inlineCode: 'lift'\`.`
    report.warn(hazard, new ConfigError('inline-code', message, remedy), { since: '2026-12-25' })
    return undefined
  }
  return { table, revise: optionOf(run) === 'lift' ? undefined : revise }
}

/** Without `loaded`, either the config must be run again with `needed` evaluated, or `faults` says why no way works. */
interface Choice {
  loaded?: LoadedConfig
  needed?: Node[]
  faults: Report
  /** A sentence to add to the remedy of each fault. */
  note?: string
}

/** Decides between lifting a config's code and having the worker run the config. */
export async function chooseWay(run: Run, build: Build, evaluated: Set<Node>): Promise<Choice> {
  const option = optionOf(run)
  const references = new References(build.root)
  const faults = new Report()
  const { table, needed, obstacle } = liftTable(run, references, faults)
  if (needed.some((node) => !evaluated.has(node))) return { needed, faults }
  if (faults.failed ? !obstacle || option === 'lift' : needed.length) return { faults }
  if (!faults.failed && option !== 'run') {
    build.references = references
    return { loaded: lifting(run, table), faults }
  }
  const need = await buildOnlyNeedOf(run)
  if (!need) {
    const remaining = new Report()
    return {
      loaded: running(run, build, remaining, option === 'run' ? undefined : obstacle),
      faults: remaining,
    }
  }
  const note = `The worker cannot run the config in place of a copy of its code, as the config needs ${need.name} (${placeOf(need.source)}).`
  if (faults.failed) return { faults, note }
  faults.error(need, new ConfigError('inline-code', note, RUN_REMEDY))
  return { faults }
}
