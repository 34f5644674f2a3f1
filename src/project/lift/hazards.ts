import type { Node } from 'oxc-parser'
import type { Hazard } from '../references.ts'
import { loadedBy } from './bare-imports.ts'
import { isBuildOnlyModule } from './build-only.ts'
import { type Effects, effectsOf, holdsState, type VariableAccess } from './effects.ts'
import { escaping } from './escapes.ts'
import type { Binding, Module, Statement } from './module.ts'
import type { ModuleExpression } from './modules.ts'
import type { Piece } from './piece.ts'
import type { Analysis, LiftPlan } from './plan.ts'
import type { Recorder } from './recorder.ts'
import { deferredBy, isFunction } from './syntax-tree.ts'

const sourceOf = ({ node, module }: ModuleExpression): Hazard['source'] => module.sourceOf(node)

/**
 * Finds where lifted code could answer otherwise than the config would. The worker leaves most of the config out, and
 * runs the rest when a request first needs it. That is faithful only if what is left out changes nothing, and what runs
 * late reads nothing that changes.
 */
export class Hazards {
  /** The project's modules that load when the config does, each with those of them that it imports. */
  readonly loaded = new Map<Module, Module[]>()
  #analysis: Analysis
  #plan: LiftPlan
  #effects = new Map<Node, Effects>()
  #requestEffects: Effects[] | undefined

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
  ofChanges(recorder: Recorder, isConfig: (module: Module) => boolean, lifted: Set<Statement>): Hazard[] {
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

  get #inRequests(): Effects[] {
    this.#requestEffects ??= [...this.loaded.keys()].map((module) =>
      effectsOf(module.program, module, this.#analysis, true),
    )
    return this.#requestEffects
  }

  /** The reads that the worker would make late, when a request or a later statement has changed the value. */
  ofReads(groups: Piece[][], isConfig: (module: Module) => boolean): Hazard[] {
    const { changes, modules } = this.#analysis
    const written = new Set(this.#inRequests.flatMap(({ writes }) => writes.map(({ binding }) => binding)))
    const indirect = this.#inRequests.flatMap((each) => each.indirect)
    const aliased = indirect.length ? escaping([...this.loaded.keys()], written, this.#analysis) : undefined
    const groupOf = new Map(groups.flatMap((group) => group.map((piece) => [piece.statement, group])))
    const hazards: Hazard[] = []
    const late = (read: ModuleExpression, name: string): Hazard => ({
      source: sourceOf(read),
      reason: `\`${name}\` is read as the config loads, and may change afterwards`,
    })

    for (const group of groups) {
      for (const piece of group) {
        if (piece.path) {
          const [binding, path] = piece.path
          const found = modules.declarationOf({ binding, imported: binding.imported })
          const declared = found && 'node' in found ? found : binding
          // Only an assignment can put another value under an object's key.
          const mayMove = indirect.some(({ isAssignment }) => isAssignment || /\["\d|\(/.test(path))
          if (groupOf.get(declared.statement) !== group || !declared.statement)
            if (written.has(declared) || mayMove)
              hazards.push(late({ node: binding.identifier, module: binding.module }, binding.name))
        }
        const node = piece.statement?.node ?? piece.evaluates
        if (!node || !piece.module) continue
        const { module, statement } = piece
        // A helper may be called by any statement that makes routes.
        const at = deferredBy(node)
          ? module.statements.find(
              (each) => !isFunction(each.node) && changes.buildsRoutes(each.node, module),
            )?.node
          : node
        for (const read of this.#effectsOf({ node, module }).reads) {
          const { binding } = read
          if (!binding || statement?.bindings.includes(binding)) continue
          const isBeside = binding.statement && groupOf.get(binding.statement) === group
          const isSetUpLater = changes
            .setUpOf(binding)
            .some(
              (each) => each !== statement && each.module === module && each.node.start > (at?.start ?? 0),
            )
          const mayChange =
            holdsState(binding, this.#analysis) &&
            (written.has(binding) ||
              (aliased && (aliased.has(binding) || !binding.isTopLevel) && !piece.constants.has(binding)))
          if (isSetUpLater ? !(isBeside && statement) : mayChange && !isBeside)
            hazards.push(late(read, read.name))
        }
      }
    }
    for (const module of [...this.loaded.keys()].filter((each) => !isConfig(each))) {
      for (const read of module.statements.flatMap((each) => this.#effectsOf(each).reads)) {
        const { binding, owner, name } = read
        if (binding && owner !== module.file && holdsState(binding, this.#analysis) && written.has(binding))
          hazards.push({ ...late(read, name), owner, by: module.file, also: module.file })
      }
    }
    return hazards
  }
}
