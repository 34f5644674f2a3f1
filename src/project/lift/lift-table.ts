import { join } from 'node:path'
import type { Node } from 'oxc-parser'
import type { Source } from '../../config/source.ts'
import { placeOf, type Report } from '../../model/diagnostics.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { type FinalHandler, type Hazard, OUTPUT_FOLDER, type References } from '../references.ts'
import { typeArguments } from './argument-types.ts'
import { duplicates, ownerOf } from './duplicates.ts'
import { fingerprints } from './fingerprint.ts'
import { lateReads } from './late-reads.ts'
import { isFinal, Lifter, type Paths, pathsIn, Unliftable } from './lifter.ts'
import type { LoadChanges } from './load-changes.ts'
import { initialValue, type Module, OWN_PREFIX } from './module.ts'
import type { ImportSource, ModuleExpression } from './modules.ts'
import { LiftError, type Piece, reachedFrom } from './piece.ts'
import { placesIn } from './places.ts'
import type { Analysis, LiftPlan } from './plan.ts'
import { Printer, specifierFor } from './print.ts'
import type { Recorder } from './recorder.ts'
import { secretFinder } from './secrets.ts'
import { Slicer } from './slicer.ts'
import { replaceCode, type Slot } from './slots.ts'
import { isObject } from './snapshot.ts'
import { split } from './split.ts'
import { calleeName, isCall, isClass, isFunction, keyOf, parentOf, unwrap } from './syntax-tree.ts'
import { Tracer } from './tracer.ts'

/** One run of a config, and what was known before it. */
export interface Run {
  analysis: Analysis
  plan: LiftPlan
  recorder: Recorder
  loadChanges: LoadChanges
  /** The config's path. */
  file: string
  table: unknown
  /** The text of each of the project's files that the config loaded. */
  files: Map<string, string>
  /** The config's file, for a finding that has no better place. */
  source: Source
}

/** How inline code gets into the worker. */
export interface LiftOptions {
  /** Whether the worker runs the config. */
  runsConfig?: boolean
  /** Files that the worker imports. An object that one of them exports is imported too, and not copied. */
  imported?: Set<string>
}

export interface Lifted {
  /** The first piece of code that cannot be lifted, if all such code would work where the worker runs the config. */
  obstacle?: Hazard
  /** With references in place of code. */
  table?: unknown
  /** Expressions to evaluate in another run. That run is required unless a finding was reported. */
  needed: Node[]
}

interface Root {
  value: object
  piece: Piece
  text: string
  /** Whether it may be a route's handler. */
  isTarget: boolean
  /** Its name, without the number that tells it from its neighbours. */
  stem: string
  /** A class is exported by the name in its reference, which is how controllers are found. */
  exportName?: string
  answers: FinalHandler
}

/** The reference to the export that a value is, if the worker can import it unchanged. */
function importedAs(
  value: object,
  slot: Slot,
  { analysis }: Run,
  lifter: Lifter,
  slicer: Slicer,
  references: References,
): string | undefined {
  const { modules, changes } = analysis
  for (const { binding, imported } of lifter.meaningsOf(value)) {
    if (binding?.imported && changes.setUpOf(binding).length) return undefined
    const own = binding && [...binding.module.exports].find(([, each]) => each === binding)
    const found: (ImportSource & { name: string }) | undefined = imported
      ? slicer.follow(imported)
      : own && { kind: 'project', specifier: '', file: binding.module.file, name: own[0] }
    if (!found || !/^(project|package|missing)$/.test(found.kind) || slicer.isConfig(modules.moduleAt(found)))
      continue
    if (found.name === '*' && slot !== 'module') continue
    const specifier = specifierFor(found, join(modules.root, OUTPUT_FOLDER))
    const module =
      found.file && specifier.startsWith('.') ? references.spell(found.file, 'default') : specifier
    return found.name === '*' ? module : `${module}#${found.name}`
  }
  return undefined
}

/** Where a value's code is written, and what it is called there. */
function labelOf(
  value: object,
  { analysis, recorder }: Run,
  lifter: Lifter,
): (ModuleExpression & { name: string }) | undefined {
  const declared = analysis.modules.declarationOf(lifter.meaningsOf(value)[0])
  if (declared && 'node' in declared) {
    const name = declared.name.startsWith(OWN_PREFIX) ? 'inline' : declared.name
    return { node: unwrap(initialValue(declared) ?? declared.node), module: declared.module, name }
  }
  const site = recorder.origins.get(value)?.at(-1)?.site
  if (!site) return undefined
  const { node, module } = site
  const own =
    'id' in node ? (node.id as { name: string } | null)?.name : isCall(node) ? calleeName(node) : keyOf(node)
  return { node, module, name: module.holderOf(node)?.name ?? own ?? keyOf(parentOf(node)) ?? 'inline' }
}

/** Replaces the code in a table by references, and gives `references` the modules that hold what was inline. */
export function liftTable(
  run: Run,
  references: References,
  report: Report,
  { runsConfig = false, imported: inWorker }: LiftOptions = {},
): Lifted {
  const { analysis, plan, recorder } = run
  const { modules } = analysis
  recorder.hasEnded = true
  references.configFiles = run.files
  const findSecret = secretFinder([...run.files.values()])
  const tracer = new Tracer(modules, plan, recorder.entered)

  function attempt(paths: Paths) {
    const slicer = new Slicer(analysis, plan, recorder, tracer, runsConfig)
    const lifter = new Lifter(analysis, recorder, slicer, tracer, paths, findSecret)
    const roots = new Map<object, Root>()
    const faults: unknown[] = []
    const startUp = new Set<Piece>()
    const taken = new Map<string, number>()
    const strays: Node[] = []

    const numbers = new Map<unknown, number>()

    function finalHandlerOf(value: object, slot: Slot): FinalHandler {
      if (Array.isArray(value) && isObject(value.at(-1))) return finalHandlerOf(value.at(-1), slot)
      const reference = importedAs(value, slot, run, lifter, slicer, references)
      if (reference) return { reference }
      // Each reading of a member, such as `handlers.show`, may have a stand-in of its own.
      const site = recorder.origins.get(value)?.at(-1)?.site
      const text = site && !site.captures.length ? site.module.text.slice(site.node.start, site.node.end) : ''
      if (/^[\w$]+(\.[\w$]+)+$/.test(text)) return { id: `${site?.module.file}#${text}` }
      if (!numbers.has(value)) numbers.set(value, numbers.size)
      return { id: `inline ${numbers.get(value)}` }
    }

    function liftRoot(value: object, slot: Slot, source: Source): string {
      const piece = lifter.lift(value)
      if (slot === 'startUp') startUp.add(piece)
      // Two values with one text may differ in what a loose copy leaves out.
      const key = runsConfig ? value : piece
      const known = roots.get(key)
      if (known) return known.text
      const label = labelOf(value, run, lifter)
      const place = placeOf(label ? label.module.sourceOf(label.node) : source)
      const stem = (label?.name ?? (value as { name?: string }).name ?? 'inline').replace(/[^\w$]+/g, '_')
      const namesClass = label && isClass(label.node)
      const scope = namesClass ? stem : `${place}#${stem}`
      taken.set(scope, (taken.get(scope) ?? 0) + 1)
      const name = taken.get(scope) === 1 ? stem : `${stem}_${taken.get(scope)}`
      const isTarget = !namesClass && (slot === 'module' || Array.isArray(value))
      roots.set(key, {
        value,
        piece,
        stem,
        isTarget,
        text: `${place}#${name}`,
        exportName: namesClass ? name : undefined,
        answers: finalHandlerOf(value, slot),
      })
      return `${place}#${name}`
    }

    const table = replaceCode(run.table, {
      isStandIn: (value) => recorder.standIns.has(value),
      code(value, slot, source = run.source) {
        references.hasHandlerList ||= Array.isArray(value)
        try {
          const imported = importedAs(value, slot, run, lifter, slicer, references)
          if (imported) references.imported.add(`${placeOf(source)} ${imported}`)
          return imported ?? liftRoot(value, slot, source)
        } catch (error) {
          faults.push(error)
          if (error instanceof LiftError) report.error(error, error)
          else if (!(error instanceof Unliftable)) throw error
          else {
            const remedy = 'Export it from a module of its own, and import it by that name.'
            report.error(
              { source },
              new ConfigError('inline-code', `The code here ${error.message}.`, remedy),
            )
          }
          return ''
        }
      },
      stray(value) {
        const { site } = recorder.standIns.get(value) as { site: ModuleExpression }
        if (!isFunction(modules.definitionOf(site).node)) strays.push(site.node)
        return () => {}
      },
    })
    return {
      slicer,
      lifter,
      roots,
      startUp,
      strays,
      table,
      faults,
      pieces: [...roots.values()].map(({ piece }) => piece),
    }
  }

  let result = attempt(new Map())
  const failure = (): Lifted => {
    const [first] = report.diagnostics
    const obstacle =
      first && !result.faults.some(isFinal)
        ? {
            source: { file: first.file, line: first.line },
            reason: first.message.replace(/^./, (letter) => letter.toLowerCase()).replace(/\.$/, ''),
          }
        : undefined
    return { needed: [...result.strays, ...result.lifter.failed], obstacle }
  }
  if (result.strays.length || report.failed) return failure()
  const inUse = (): Set<unknown> => {
    const reached = [...reachedFrom(result.pieces)]
    return new Set(
      reached.flatMap(({ module, links }) => [...links.keys()].map((name) => `${module?.file} ${name}`)),
    )
  }
  const used = inUse()
  const variables = recorder.variables()
  const lifted = variables.filter(([{ module, name }]) => used.has(`${module.file} ${name}`))
  const exported = variables.filter(
    ([binding]) =>
      inWorker?.has(ownerOf(binding, modules)) &&
      !result.slicer.isConfig(modules.open(ownerOf(binding, modules))) &&
      (binding.imported || [...binding.module.exports.values()].includes(binding)),
  )
  const paths = pathsIn([...lifted, ...exported])
  if ([...result.lifter.pieces.keys()].some((value) => paths.get(value)?.[1])) result = attempt(paths)

  if (report.failed) return failure()

  const { roots, pieces, startUp, slicer, lifter, table } = result
  const folder = join(modules.root, OUTPUT_FOLDER)
  const groups = split([...new Set(pieces)], startUp)
  const printer = new Printer(groups, folder, modules, slicer.bareImports)
  const fingerprint = fingerprints((place) => specifierFor(place, folder))
  const targets = [...roots.values()].flatMap(({ piece, isTarget }) => (isTarget ? piece : []))
  const sites = typeArguments(targets, startUp)
  const places = runsConfig ? placesIn(run.table) : undefined
  const configRun = runsConfig ? { file: run.file, places: new Map() } : undefined
  for (const { value, piece, text, stem, exportName, answers } of roots.values()) {
    const found = { ...printer.export(piece, exportName), site: sites.get(piece), answers }
    references.addInline(text, found, () => `${fingerprint(piece)} (${stem})`)
    configRun?.places.set(found.file, {
      ...configRun.places.get(found.file),
      [found.name]: [text, ...(places?.get(value) ?? [])],
    })
  }
  references.lifted = printer.print()
  references.configRun = configRun
  if (runsConfig) return { table, needed: [] }

  const isConfig = (module: Module): boolean => slicer.isConfig(module)
  const statements = new Set(groups.flat().flatMap(({ statement }) => statement ?? []))
  const loaded = [...run.loadChanges.loaded.keys()]
  references.findHazards = (files) => {
    const withWorker = (): Module[] => [
      ...new Set([...loaded, ...files.flatMap((file) => modules.open(file) ?? [])]),
    ]
    return [
      ...run.loadChanges.hazards(recorder, isConfig, statements),
      ...duplicates(run, lifter, slicer, statements),
      ...lateReads(
        groups,
        loaded.filter((module) => !isConfig(module)),
        withWorker,
        analysis,
      ),
    ]
  }
  return { table, needed: [] }
}
