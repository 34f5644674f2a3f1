import type { Node } from 'oxc-parser'
import { bareImportsOf } from './bare-imports.ts'
import { buildOnlyName } from './build-only.ts'
import { isChanging } from './changes.ts'
import type { Binding, Import, Module, NameUse, Statement } from './module.ts'
import type { Exported, ImportSource } from './modules.ts'
import { LiftError, ownName, Piece, type PieceLink } from './piece.ts'
import type { Analysis, LiftPlan } from './plan.ts'
import type { Recorder } from './recorder.ts'
import { chainFrom, deferredBy, descend, isCall, isFunction, keyOf, parentOf } from './syntax-tree.ts'
import type { Tracer } from './tracer.ts'

export const BUILD_ONLY_REMEDY =
  "Read a secret or variable from `c.env` in the request, import a data file (import data from './data.json'), or give the route the value in `meta`."

/** Whether evaluating a node may call anything. */
export const runsCode = (node: Node): boolean =>
  !isFunction(node) &&
  descend(node, (inner) => !isFunction(inner)).some(
    (inner) => isCall(inner) || /^(Await|TaggedTemplate)Expression$/.test(inner.type),
  )

/** Copies code out of its module, with the top-level declarations and imports that it uses. */
export class Slicer {
  /** Whether the worker runs the config, so that copies serve only the types and the tools, and need not be exact. */
  readonly isLoose: boolean
  /** What each lifted module loads first. */
  readonly bareImports: ImportSource[]
  #analysis: Analysis
  #plan: LiftPlan
  #recorder: Recorder
  #tracer: Tracer
  #statements = new Map<Statement, Piece>()
  #changed = new Map<Binding, boolean>()
  #imports = 0
  #isConfig = new Map<Module, boolean>()

  constructor(analysis: Analysis, plan: LiftPlan, recorder: Recorder, tracer: Tracer, isLoose: boolean) {
    this.isLoose = isLoose
    this.#analysis = analysis
    this.#plan = plan
    this.#recorder = recorder
    this.#tracer = tracer
    const configs = [...plan.running].filter((module) => this.isConfig(module))
    this.bareImports = bareImportsOf(configs, analysis.modules)
  }

  /** Whether a module helped to build the table. The worker imports any other module as it is. */
  isConfig(module: Module | undefined): boolean {
    if (!module || !this.#plan.running.has(module)) return false
    const found = this.#isConfig.get(module) ?? this.#analysis.changes.buildsRoutes(module.program, module)
    this.#isConfig.set(module, found)
    return found
  }

  /** Where an import leads: past barrels, and past any module that stays out of the worker. */
  follow(imported: Import): Exported {
    const { modules } = this.#analysis
    const near = modules.follow(imported, true)
    const far = modules.follow(imported)
    return this.isConfig(modules.moduleAt(near)) || this.isConfig(far.binding?.module) ? far : near
  }

  /** A piece whose code holds some nodes. A fault is kept in the piece. */
  copy(nodes: Node[], module: Module, code: Piece['code']): Piece {
    const piece = new Piece(module, code)
    for (const node of nodes) this.#linkAll(piece, node, module)
    return piece
  }

  /** A piece for a top-level variable, or for what a path leads to in it. */
  variable(binding: Binding, path = ''): Piece {
    const piece = new Piece(binding.module, [binding.name + path])
    this.#attempt(piece, () =>
      this.#link(piece, { node: binding.identifier, name: binding.name, binding, isWrite: false }),
    )
    const link = piece.links.get(binding.name)
    if (path) piece.path = [binding, path]
    if (path && link && 'piece' in link) piece.companions.add(link.piece)
    return piece
  }

  /** A piece for an export of another module. */
  imported(imported: Import, at: Node): Piece {
    const piece = new Piece(undefined, [])
    const name = ownName(`Import${this.#imports++}`)
    piece.code = [name]
    this.#attempt(piece, () => {
      piece.links.set(name, this.#linkTo(imported, at, imported.name, piece))
    })
    return piece
  }

  #attempt(piece: Piece, work: () => void): void {
    try {
      work()
    } catch (error) {
      if (!(error instanceof LiftError)) throw error
      piece.configError = error
    }
  }

  #statement(statement: Statement): Piece {
    const known = this.#statements.get(statement)
    if (known) return known
    const { node, module, bindings } = statement
    const keyword = node.type === 'VariableDeclarator' ? `${(node.parent as { kind: string }).kind} ` : ''
    const isNameless = bindings[0]?.identifier === node
    // A controller's tags are written in the comment before it.
    const comment =
      node.type === 'ClassDeclaration' &&
      /\/\*\*(?:(?!\*\/)[\s\S])*\*\/\s*$/.exec(module.text.slice(0, statement.outer.start))
    const piece = new Piece(module, [
      (comment ? comment[0] : '') + (isNameless ? `const ${bindings[0].name} = ` : keyword),
      node,
    ])
    piece.statement = statement
    piece.runsCode = runsCode(node)
    this.#statements.set(statement, piece)
    this.#linkAll(piece, node, module)
    for (const binding of bindings) this.#setUp(piece, binding)
    return piece
  }

  #setUp(piece: Piece, binding: Binding): void {
    for (const statement of this.#analysis.changes.setUpOf(binding)) {
      piece.setUp.add(this.#statement(statement))
      piece.companions.add(this.#statement(statement))
    }
  }

  #linkAll(piece: Piece, node: Node, module: Module): void {
    const { modules } = this.#analysis
    this.#attempt(piece, () => {
      for (const use of [...module.freeUses(node), ...module.dynamicImportsIn(node)]) this.#link(piece, use)
      for (const { node: call } of module.dynamicImportsIn(node)) {
        const { source } = call as Node & { source: Node }
        if (source.type !== 'Literal') {
          if (this.isLoose) continue
          const message = 'This `import()` computes its path, and inline code moves to another folder.'
          throw new LiftError(
            module,
            call,
            message,
            'Write the path as plain text, or move the code to a module of its own.',
          )
        }
        piece.edits.set(source, modules.locate({ importer: module, specifier: String(source.value) }))
      }
    })
  }

  #link(piece: Piece, use: NameUse): void {
    const { modules, kinds } = this.#analysis
    const { node, name, binding } = use
    const module = piece.module as Module
    const refuse = (message: string, remedy: string): never => {
      throw new LiftError(module, node, message, remedy, remedy === BUILD_ONLY_REMEDY)
    }
    const owner = piece.statement?.bindings[0]?.name
    const subject = owner ? `Inline code uses \`${owner}\`, which needs` : 'Inline code uses'
    const buildOnly = buildOnlyName(use, modules)
    if (buildOnly) refuse(`${subject} ${buildOnly}, and that exists only at build time.`, BUILD_ONLY_REMEDY)
    if (!binding?.isTopLevel) return
    if (!this.#changed.has(binding)) this.#changed.set(binding, this.#recorder.hasChanged(binding))
    if (this.#changed.get(binding) && !this.isLoose) {
      refuse(
        `Inline code uses \`${name}\`, which the config changes as it runs, in a way that the worker cannot repeat.`,
        `Give \`${name}\` its whole value where it is declared, apart from the code that makes routes.`,
      )
    }

    if (binding.imported) {
      const outer = parentOf(node)
      const member =
        outer.type === 'MemberExpression' ? modules.memberOf(binding, keyOf(outer))?.imported : undefined
      const imported = member ?? binding.imported
      const { kind, binding: declared } = modules.follow(imported)
      const isData = kind === 'project' && declared && kinds.ofMeaning({ imported }) === 'data'
      const source = isData && this.#tracer.sourceOfExport(declared)
      if (source)
        refuse(
          `${subject} \`${name}\`, whose value comes from ${source}, and that exists only at build time.`,
          BUILD_ONLY_REMEDY,
        )
      this.#setUp(piece, binding)
      const found = member && this.follow(member)
      if (member && found && (found.kind === 'turnout' || this.isConfig(found.binding?.module))) {
        const own = ownName(`Member${this.#imports++}`)
        piece.links.set(own, this.#linkTo(member, node, `${name}.${member.name}`, piece))
        piece.edits.set(outer, own)
        return
      }
      const link = this.#linkTo(binding.imported, node, name, piece)
      const {
        source: from,
        attributes,
        end,
      } = binding.node.parent as Node & { source: Node; attributes: Node[] }
      piece.links.set(
        name,
        attributes.length ? ({ ...link, attributes: module.text.slice(from.end, end) } as PieceLink) : link,
      )
      return
    }

    const exported =
      !this.isConfig(module) && !use.isWrite && [...module.exports].find(([, each]) => each === binding)
    if (exported) {
      piece.links.set(name, {
        place: { kind: 'project', specifier: module.shown, file: module.file },
        name: exported[0],
      })
    } else if (binding.statement && binding.statement !== piece.statement) {
      const declared = this.#statement(binding.statement)
      piece.links.set(name, { piece: declared, name })
      // An import cannot be assigned to, and what is read on loading must be read before a request changes it.
      const readsOnLoading = !deferredBy(node) && node !== binding.identifier
      if (use.isWrite || (readsOnLoading && isChanging(binding))) piece.companions.add(declared)
    }
  }

  #linkTo(imported: Import, at: Node, written: string, piece: Piece): PieceLink {
    const found = this.follow(imported)
    const refuse = (message: string, remedy: string, isFinal = true): never => {
      throw new LiftError(piece.module ?? imported.importer, at, message, remedy, isFinal)
    }
    const owner = piece.statement?.bindings[0]?.name
    // Code may well read a list of routes. A builder's result is of no use to the code that calls the builder.
    const isMistake = !owner || !this.#buildsEntries(piece)
    if (found.kind === 'turnout' && /^[a-z*]/.test(found.name) && (isMistake || !this.isLoose)) {
      refuse(
        `Inline code uses ${owner ? `\`${owner}\`, which needs ` : ''}\`${written}\` from turnout, and that has a meaning only in the table.`,
        found.name === 'env'
          ? 'Read `c.env` in the request, as in (c, next) => bearerAuth({ token: c.env.TOKEN })(c, next).'
          : 'Keep what the code needs in a constant of its own, and answer through `c`, as in c.json() or c.redirect().',
        isMistake,
      )
    }
    if (found.kind === 'missing' && found.file)
      refuse(
        `\`${written}\` is imported from "${found.specifier}", which does not exist.`,
        'Create it, or correct the import.',
      )
    const module = this.#analysis.modules.moduleAt(found)
    if (
      found.kind === 'project' &&
      found.name !== '*' &&
      this.#analysis.modules.exportNames(module)?.includes(found.name) === false
    )
      refuse(`${module?.shown} has no export "${found.name}".`, 'Export it, or correct the import.')
    if (!this.isConfig(module) || (this.isLoose && !found.binding)) return { place: found, name: found.name }
    if (!found.binding)
      return refuse(
        `Inline code uses the whole of \`${written}\`, a module that makes routes.`,
        'Import only the names that the code needs.',
        false,
      )
    const variable = this.variable(found.binding)
    piece.setUp.add(variable)
    return variable.links.get(found.binding.name) ?? { piece: variable, name: '' }
  }

  #buildsEntries({ statement }: Piece): boolean {
    const { node, module } = statement as Statement
    const { modules } = this.#analysis
    return module.freeUses(node).some((use) => {
      const builder = use.binding?.imported && modules.builderOf(chainFrom(use.node), module)
      return builder && /^(get|post|put|patch|del|head|options|all|route\w*|group|mount)$/.test(builder)
    })
  }
}
