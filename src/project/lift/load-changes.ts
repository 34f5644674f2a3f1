import type { Node } from 'oxc-parser'
import type { Hazard } from '../references.ts'
import { loadedBy } from './bare-imports.ts'
import { isBuildOnlyModule } from './build-only.ts'
import { type Effects, effectsOf, holdsState, type VariableAccess } from './effects.ts'
import type { Binding, Module, Statement } from './module.ts'
import type { ModuleExpression } from './modules.ts'
import type { Analysis, LiftPlan } from './plan.ts'
import type { Recorder } from './recorder.ts'
import { isFunction } from './syntax-tree.ts'

const sourceOf = ({ node, module }: ModuleExpression): Hazard['source'] => module.sourceOf(node)

/**
 * What a config and its imports change as they load. A worker with lifted code leaves most of that out, and runs the
 * rest only when a request first needs it.
 */
export class LoadChanges {
  /** The project's modules that load when the config does, each with those of them that it imports. */
  readonly loaded = new Map<Module, Module[]>()
  #analysis: Analysis
  #plan: LiftPlan
  #effects = new Map<Node, Effects>()

  constructor(analysis: Analysis, plan: LiftPlan) {
    this.#analysis = analysis
    this.#plan = plan
    const { modules } = analysis
    const all = new Set(plan.running)
    for (const module of all) {
      const places = loadedBy(module, modules, 'all').filter(({ kind }) => kind === 'project')
      const imported = places.flatMap((place) => modules.moduleAt(place) ?? [])
      this.loaded.set(module, imported)
      for (const each of imported) all.add(each)
    }
  }

  #effectsOf({ node, module }: ModuleExpression): Effects {
    const found = this.#effects.get(node) ?? effectsOf(node, module, this.#analysis)
    this.#effects.set(node, found)
    return found
  }

  /** The statements and expressions that the build did not evaluate, though a plain run does. */
  #skipped(): ModuleExpression[] {
    const statements = [...this.loaded.keys()].flatMap(({ statements }) => statements)
    const sites = [...this.#plan.sites].flatMap(([module, sites]) =>
      [...sites].flatMap(([node, standsIn]) => (standsIn && !isFunction(node) ? { node, module } : [])),
    )
    return [...statements.filter((each) => !this.#plan.live.has(each)), ...sites]
  }

  /** What the build must evaluate after all, as it may change a variable that the table is made from. */
  needed(): Node[] {
    const isRead = ({ binding }: VariableAccess): boolean =>
      Boolean(
        binding && (binding.isTopLevel ? this.#plan.live.has(binding) : holdsState(binding, this.#analysis)),
      )
    const found = this.#skipped().filter((each) => this.#effectsOf(each).writes.some(isRead))
    const toLoad = new Set(found.map(({ module }) => module))
    for (const module of toLoad)
      for (const [importer, imported] of this.loaded) if (imported.includes(module)) toLoad.add(importer)
    const idle = [...toLoad].some((module) => !this.#plan.running.has(module)) ? [...toLoad] : []
    return [...found.map(({ node }) => node), ...idle.map(({ program }) => program)]
  }

  /** The changes that are made as the config loads, and that the worker would make late or never. */
  hazards(recorder: Recorder, isConfig: (module: Module) => boolean, lifted: Set<Statement>): Hazard[] {
    const { changes, modules } = this.#analysis
    const skipped = this.#skipped()
    const wasSkipped = new Set(skipped.map(({ node }) => node))
    const ran = [...this.#plan.running].flatMap(({ statements }) =>
      statements.filter((each) => this.#plan.live.has(each)),
    )
    const isLifted = (binding: Binding): boolean => !binding.statement || lifted.has(binding.statement)
    const hazards: Hazard[] = []
    const visible = new Set<Binding | undefined>()

    for (const code of [...ran, ...skipped]) {
      const { module } = code
      const statement = module.statementAt(code.node)
      const by = isConfig(module) ? undefined : module.file
      for (const write of this.#effectsOf(code).writes) {
        const { binding, owner, name, isCertain } = write
        // What ran was watched, which tells better than the source does.
        if (!isCertain && !wasSkipped.has(code.node) && !(binding && recorder.hasChanged(binding))) continue
        if (owner === by && by) continue
        if (owner && isBuildOnlyModule(owner)) continue
        const hazard = {
          source: sourceOf(write),
          reason: `\`${name || 'globalThis'}\` is changed as the config loads`,
          by,
        }
        visible.add(binding)
        if (!binding || !isConfig(binding.module))
          hazards.push({ ...hazard, ...(owner ? { owner } : { global: name }) })
        else if (
          wasSkipped.has(code.node) &&
          isLifted(binding) &&
          !(statement?.node === code.node && changes.setUpOf(binding).includes(statement))
        )
          hazards.push({ ...hazard, by: undefined })
      }
    }
    for (const [binding] of recorder.variables()) {
      const { module, name, identifier, imported } = binding
      if (imported || isConfig(module) || !recorder.hasChanged(binding) || visible.has(binding)) continue
      hazards.push({
        source: module.sourceOf(identifier),
        reason: `\`${name}\` is changed as the config loads`,
        owner: module.file,
      })
    }
    for (const module of [...this.loaded.keys()].filter(isConfig)) {
      for (const node of module.program.body) {
        if (node.type !== 'ImportDeclaration' || node.specifiers.length || node.importKind === 'type')
          continue
        const { kind, specifier } = modules.locate({ importer: module, specifier: node.source.value })
        if (kind !== 'package' || isBuildOnlyModule(specifier)) continue
        hazards.push({
          source: module.sourceOf(node),
          reason: `"${specifier}" is imported for its effect`,
          global: '',
          by: specifier,
        })
      }
    }
    return hazards
  }
}
